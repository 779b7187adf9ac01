"""One generator at several sizes and seeds."""

from fractions import Fraction

from mpcsim.generators import generate

_GROW_WITH_N = ("m", "left")


def resized(text: str, n: int) -> str:
    """The generator with `n` vertices. `m` and `left` keep their proportion to n.

    Other parameters keep their values. So a graph with a `degree` stays sparse, and one with a `p` or a
    `radius` keeps its share of all pairs.

    >>> resized("gnm:n=1e3,m=1500,seed=1", 4000), resized("layers", 4000)
    ('gnm:n=4000,m=6000,seed=1', 'layers:n=4000')
    """
    name, given = _parts(text)
    if "n" in given:
        values = _parts(generate(text).description)[1]
        scale = Fraction(n, max(1, int(values["n"])))
        given |= {key: str(round(int(values[key]) * scale)) for key in _GROW_WITH_N if key in given}
    settings = {"n": "", **given} | {"n": str(n)}
    return f"{name}:" + ",".join(f"{key}={value}" if value else key for key, value in settings.items())


def family(text: str) -> str:
    """What a generator has in common with its other sizes and seeds.

    >>> family("gnm:n=1e3,m=1500,seed=1"), family("layers:n=4000,dead=16"), family("paths:n=100")
    ('gnm:m=1.5n', 'layers:dead=16', 'paths')
    """
    name, given = _parts(text)
    graph = generate(text)
    settings = [
        f"{key}={int(value) / max(1, graph.n):.4g}n" if key in _GROW_WITH_N else f"{key}={value}"
        for key, value in _parts(graph.description)[1].items()
        if key in given and key not in ("n", "seed")
    ]
    return f"{name}:{','.join(settings)}".removesuffix(":")


def _parts(text: str) -> tuple[str, dict[str, str]]:
    name, _, settings = text.partition(":")
    pairs = (setting.partition("=") for setting in settings.split(",") if setting.strip())
    return name.strip().lower(), {key.strip(): value.strip() for key, _, value in pairs}
