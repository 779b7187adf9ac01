"""Two workers on a private Ray, beside one thread."""

from statistics import median

from benchmarks.speed.commits import PRESENT, Job, check_equal
from benchmarks.speed.rows import Row

GRAPH = "gnm:n=1e6,m=5e6"


def two_workers(options):
    jobs = [Job(GRAPH, 0.05, "mpc", keywords) for keywords in ({"threads": 1}, {"workers": 2})]
    runs = [run for _ in range(5) for job in jobs for run in PRESENT.solve(job)]
    check_equal(jobs[0], runs)
    one, two = (median(run.seconds for run in own) for own in (runs[::2], runs[1::2]))
    unit = f"× the speed of one thread ({one:.2f} s)"
    return [Row("two workers, median of five", one / two, unit, at_least=1.6)]
