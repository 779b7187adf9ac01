"""A user's script, which the tests of the private Ray run in a process of its own."""

import json
import os
import sys
from functools import partial

from mpcsim.engine.backend import Post, ignore_progress
from mpcsim.engine.ray.actors import on_ray
from mpcsim.errors import ClusterError


def say(value):
    print(json.dumps(value), flush=True)


def descendants():
    import psutil  # Ray brings it along.

    return psutil.Process().children(recursive=True)


def greet(shard, progress):
    import beside_the_script
    from ray._private.authentication.authentication_utils import is_token_auth_enabled

    print("a worker's output")
    delivery = yield Post({}, shard)
    return [delivery.notices, beside_the_script.NAME, is_token_auth_enabled()]


def forever(progress):
    progress({})
    while True:
        yield Post({}, None)


def run_twice():
    """The first start has to import Ray, and the second finds it imported and used."""
    environment = dict(os.environ)
    report = {"imported early": "ray" in sys.modules, "results": [], "started": [], "left": [], "changed": []}
    for _ in range(2):
        with on_ray(2) as backend:
            report["results"] += backend.run([partial(greet, 0), partial(greet, 1)], ignore_progress)
            report["changed"] += environment.items() ^ os.environ.items()
            started = descendants()
        report["started"] += [process.pid for process in started]
        report["left"] += [process.pid for process in started if process.is_running()]
        report["changed"] += environment.items() ^ os.environ.items()
    say(report)


def run_until_disturbed():
    try:
        with on_ray(2) as backend:
            backend.run([forever] * 2, lambda _: say({child.pid: child.name() for child in descendants()}))
    except KeyboardInterrupt:
        sys.exit(130)
    except ClusterError as error:
        sys.exit(error.exit_status)


if __name__ == "__main__":
    if "import-ray" in sys.argv:
        import ray  # noqa: F401
    run_twice() if "twice" in sys.argv else run_until_disturbed()
