"""GraphML, read as a stream by expat. A file that declares entities is refused, so none is expanded."""

from xml.parsers import expat

from mpcsim.errors import InputError
from mpcsim.formats.declared import DeclaredGraph
from mpcsim.formats.text import Text
from mpcsim.formats.weights.graphml_data import GraphmlData
from mpcsim.graphs.graph import Graph
from mpcsim.wording import shown

_STRUCTURE = ("graphml", "graph", "node", "edge")


def read_graphml(text: Text) -> Graph:
    return _Reader(text).read()


class _Reader:
    def __init__(self, text: Text) -> None:
        self._text = text
        self._source = text.source
        self._graph = DeclaredGraph(text.source)
        self._graphs = 0
        self._path: list[str] = []
        """The open elements. Those within data, which may have any name, are empty here."""
        self._lines_above = 0
        self._parser = expat.ParserCreate("utf-8")
        self._parser.StartElementHandler = self._open
        self._parser.EndElementHandler = self._close
        self._parser.EntityDeclHandler = self._refuse_entity
        self._data = None if self._graph.attributes is None else GraphmlData(self._graph.attributes)
        if self._data is not None:
            self._parser.CharacterDataHandler = self._data.add_text

    def read(self) -> Graph:
        # Expat allows nothing before the declaration, not even a blank line.
        self._lines_above = next((line - 1 for line, content in self._text.head() if content.strip()), 0)
        self._text.skip_to(self._lines_above + 1)
        is_cut = False
        try:
            for index, block in enumerate(self._text.blocks()):
                content = self._text.decode(block)
                self._parser.Parse(content if index else content.lstrip())
            is_cut = True
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            cause = "truncated" if is_cut else "malformed"
            line = error.lineno + self._lines_above
            raise self._source.error(f"the XML is {cause} ({expat.ErrorString(error.code)}).", line) from None
        if not self._graphs:
            raise self._source.error("the file holds no <graph>.")
        return self._graph.finish()

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._lines_above

    def _error(self, cause: str) -> InputError:
        return self._source.error(cause, self._line)

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if not self._path and name != "graphml":
            raise self._error(
                f"this XML starts with {shown(tag)}, so it is not GraphML. Export it as GraphML."
            )
        parent = self._path[-1] if self._path else "graphml"
        self._path.append(name if parent in _STRUCTURE else "")
        if len(self._path) > self._source.options.max_nesting:
            raise self._error(f"the elements are {self._source.options.over('max_nesting')}")
        if parent in _STRUCTURE:
            self._take(name, parent, attributes)
        if self._data is not None:
            self._data.open(name, attributes, self._line, is_edge=self._path[-1] == "edge")

    def _take(self, name: str, parent: str, attributes: dict[str, str]) -> None:
        if name == "node":
            self._graph.add_node(attributes.get("id"), self._line)
        elif name == "edge":
            self._graph.add_edge(attributes.get("source"), attributes.get("target"), self._line)
        elif name == "data" and parent == "edge":
            if self._data is None:
                self._source.remark("weights and other data ignored")
        elif name == "graph" and parent != "graphml":
            self._source.remark("nested graphs flattened")
        elif name == "graph":
            self._graphs += 1
            if self._graphs > 1:
                raise self._error("a second graph begins. Keep one graph in a file.")
        elif name in ("hyperedge", "locator"):
            raise self._error(f"a <{name}> cannot be read. Write the graph with <node> and <edge> alone.")
        elif parent == "graph" and name not in ("data", "desc"):
            self._source.doubt(f"the graph's {shown(name)} elements were ignored")
        if attributes.get("edgedefault") == "directed" or attributes.get("directed") == "true":
            self._source.remark("directions ignored")

    def _close(self, tag: str) -> None:
        self._path.pop()
        if self._data is not None:
            self._data.close()

    def _refuse_entity(self, *declaration: object) -> None:
        raise self._error("the XML declares an entity, and those are never expanded. Remove the DOCTYPE.")
