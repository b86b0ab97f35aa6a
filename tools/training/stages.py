"""Running the stages of a training that a command line names."""

import argparse
from collections.abc import Callable, Mapping


def run_stages(
    parser: argparse.ArgumentParser, options: argparse.Namespace, stages: Mapping[str, Callable[[], object]]
) -> None:
    """Run those in `options.stages`, or else all of them, after making the folder `options.work`."""
    if unknown := set(options.stages) - set(stages):
        parser.error(f"no such stage: {', '.join(sorted(unknown))}")
    options.work.mkdir(parents=True, exist_ok=True)
    for name in options.stages or stages:
        print(name, flush=True)
        stages[name]()
