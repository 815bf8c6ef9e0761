"""Runs the `python` and `sh` examples of every page, in order, as a reader would type them.

A command must succeed, unless its line ends in a comment such as `# exit status 2`. A listing
marked `text output` must be what the example before it prints. Two things are changed: time limits
are cut short, and a Dask cluster of the test's own stands in for any that an example names.
"""

import ast
import re
import shlex
from contextlib import ExitStack, nullcontext, redirect_stderr, redirect_stdout
from functools import cached_property
from io import StringIO

import pytest
from pages import PAGES, Listing, listings, name_of, prose
from plain_install import plain_install

import gpusa
from gpusa._cli import main
from gpusa._device import missing

LONGEST_SECONDS = 0.2

# The commands that this test leaves out, and what covers each instead.
LEFT_OUT = {
    "make ": "CI runs the targets",
    ".ci/run": "this is CI",
    "pip install ": "make check-install",
    "python -m benchmarks": "the benchmarks' tests, and full runs by hand",
    ".venv/bin/python -m benchmarks": "the same",
    "git worktree add ": "it needs a second install, so it is run by hand",
    "python3 -m venv ": "the same",
    "dask scheduler ": "the test starts a cluster of its own",
    "dask worker ": "the test starts a cluster of its own",
}
# Listings in these languages are data or diagrams, not examples.
NOT_CODE = ("text", "json", "mermaid")
SECONDS = re.compile(r"\d+\.\d\d s\b")  # the one part of a summary that varies
NEEDS_GPUS = re.compile(r"--devices|devices=|--backend cuda|backend=.cuda")


class Reader:
    """Someone who works through one page, and keeps its files and variables between examples."""

    def __init__(self, cleanup):
        self.cleanup = cleanup
        self.variables = {"__name__": "__main__"}

    @cached_property
    def scheduler(self):
        """The address of a cluster that listens on free ports of the loopback interface only."""
        distributed = pytest.importorskip("distributed")
        cluster = distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        )
        return self.cleanup.enter_context(cluster).scheduler_address

    def run(self, listing):
        """Run an example, and compare what it prints with what the page shows."""
        printed = StringIO()
        install = nullcontext() if NEEDS_GPUS.search(listing.text) else plain_install()
        with install, redirect_stdout(printed), redirect_stderr(printed):
            if listing.language == "python":
                self.run_python(listing.text)
            else:
                for line in listing.text.replace("\\\n", " ").splitlines():
                    self.run_command(line, printed)
        if listing.output is not None:
            assert SECONDS.sub("", printed.getvalue()) == SECONDS.sub("", listing.output)

    def run_python(self, source):
        tree = ast.parse(source)
        for call in ast.walk(tree):
            if not isinstance(call, ast.Call):
                continue
            called = ast.unparse(call.func).rpartition(".")[2]
            assert not called.endswith("Cluster"), "an example may reach a cluster by Client only"
            if called == "Client":
                call.args = [ast.Constant(self.scheduler)]
                call.keywords = []
            for keyword in call.keywords:
                if keyword.arg == "time_limit":
                    keyword.value = ast.Constant(capped(ast.literal_eval(keyword.value)))
        exec(compile(ast.fix_missing_locations(tree), "<example>", "exec"), self.variables)

    def run_command(self, line, printed):
        command = line.strip().removeprefix(".venv/bin/")
        words = shlex.split(command, comments=True)
        if not words or command.startswith(tuple(LEFT_OUT)):
            return
        assert words[0] == "gpusa", f"neither run nor listed in LEFT_OUT: {line}"
        for index, word in enumerate(words):
            if word == "--time-limit":
                words[index + 1] = str(capped(float(words[index + 1])))
            elif word == "--scheduler":
                words[index + 1] = self.scheduler
        stated = re.search(r"# exit status (\d+)$", command)
        expected = int(stated[1]) if stated else 0
        assert main(words[1:]) == expected, f"{line}\n{printed.getvalue()}"


def capped(seconds):
    return min(seconds, LONGEST_SECONDS)


def has_two_gpus():
    """Whether there are two GPUs. Without a real one, tests/host_gpu provides two."""
    if missing("cuda"):
        return False
    import cupy

    return cupy.cuda.runtime.getDeviceCount() >= 2


def examples_of(page):
    return [item for item in listings(page.read_text("utf-8")) if item.language not in NOT_CODE]


@pytest.fixture
def reader(readers_folder):
    with ExitStack() as cleanup:
        yield Reader(cleanup)


# The examples in api.md come from the docstrings, and test_help.py runs them.
WITH_EXAMPLES = [page for page in PAGES if page.name != "api.md" and examples_of(page)]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=name_of)
def test_the_examples_run(page, reader):
    not_run = []
    for example in examples_of(page):
        assert example.language in ("python", "sh"), f"name the language of:\n{example.text}"
        if NEEDS_GPUS.search(example.text) and not has_two_gpus():
            not_run.append(example.text)
        else:
            reader.run(example)
    if not_run:
        pytest.skip(f"no cuda back end with two GPUs for {not_run}; the other examples ran")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_example_escapes_by_being_indented_instead_of_fenced(page):
    assert re.findall(r"\n\n {4}(gpusa .*|import .*)", prose(page.read_text("utf-8"))) == []


@pytest.mark.parametrize(
    ("example", "cause"),
    [
        (Listing("sh", "gpusa solve absent.json"), "absent.json"),
        (Listing("sh", "cat instances/demo.json"), "neither run nor listed"),
        (Listing("python", "print(1)", output="2\n"), "assert"),
    ],
)
def test_a_wrong_example_fails(example, cause, reader):
    with pytest.raises(AssertionError, match=cause):
        reader.run(example)


def test_the_workshops_workbook_and_its_csv_files_are_one_instance(readers_folder):
    from_csv = gpusa.read("instances/workshop-jobs.csv", setups="instances/workshop-setups.csv")
    assert gpusa.read("instances/workshop.xlsx") == from_csv
