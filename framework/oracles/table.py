"""The built-in oracles. To add one, write a subclass of `Oracle`, and give it a line here."""

ORACLES = {
    "greedy": "framework.oracles.greedy:Greedy",
    "israeli-itai": "framework.oracles.israeli_itai:IsraeliItai",
    "filtering": "framework.oracles.filtering:Filtering",
    "partition": "framework.oracles.partition:Partition",
    "throttled:c=8": "framework.oracles.greedy:Throttled",
    "lists": "framework.oracles.induced:Lists",
    "matrix": "framework.oracles.induced:Matrix",
}
"""Each class by its import path, so that `--help` need not load it. A colon in a name begins an example."""

ORACLE_MODELS = {"congest": ("bandwidth",), "local": (), "clique": ("bandwidth",), "mpc": ("memory", "alpha")}
"""The models that a user's program can run in as the oracle, each with the options that set its limits."""
