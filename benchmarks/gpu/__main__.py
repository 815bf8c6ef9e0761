"""Compares gpusa on the model of a GPU with one measured core. It measures no GPU."""

import argparse
import json
import math
import sys
from collections.abc import Sequence
from statistics import geometric_mean, median

from benchmarks import probes
from benchmarks.gpu import rows
from benchmarks.gpu.rows import REPLAYED_CORES, Throughput
from benchmarks.gpu.works import INSTANCES, WORKS, Work
from benchmarks.gpu_model import CARDS, ModelError
from benchmarks.report import Cells, percent_above, print_section
from gpusa._base.limits import MAX_JOBS

ROWS = ("throughput", "narrow", "huge", "replay")
# The share of the cores' time that each card gets in a replay.
REPLAY_SHARES = {"T4": 1.0, "A100": 1 / 3, "RTX 4090": 1 / 3}
REPLAYED_INSTANCES = ("500x20", "100 families")

Summary = dict[str, dict[str, str]]  # for each figure, its text for each card


def main(arguments: Sequence[str] | None = None) -> int:
    """Print the chosen rows, and return the exit status."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"no row is named {min(unknown)}; choose from {', '.join(ROWS)}")
    if options.json and set(options.rows) - {"throughput"}:
        parser.error("--json lists only the row throughput")
    if not 0 < options.seconds < math.inf or min(options.seeds) < 0:
        parser.error("--seconds must be above 0, and --seeds at least 0")
    for words in options.work or ():
        if not _works([words]):
            parser.error(f"no work is named {words}; choose from {', '.join(map(str, WORKS))}")
    try:
        if options.json:
            _print_json(_throughputs(options))
        else:
            _print_tables(options)
    except ModelError as error:
        print(f"the model cannot run: {error}", file=sys.stderr)
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gpu", description=__doc__)
    add = parser.add_argument
    add("rows", nargs="*", help=f"of {', '.join(ROWS)}; by default all, or with --work the first")
    add("--work", nargs="+", help="only these works, such as 500x20, grow or '80x20 swap'")
    add("--card", nargs="+", choices=CARDS, default=list(CARDS), help="only these cards")
    add("--json", action="store_true", help="print each work's throughput as JSON")
    add("--profile", action="store_true", help="add each work's last calls and costliest lines")
    add("--seconds", type=float, default=1.0, help="that the cores get in a replay; by default 1")
    add("--seeds", type=int, nargs="+", default=[1], help="of the replays; by default 1")
    return parser


def _works(filters: Sequence[str] | None) -> list[Work]:
    """Return the works that have all the words of some filter in their names."""
    wanted = [set(words.split()) for words in filters or [""]]
    return [work for work in WORKS if any(words <= set(str(work).split()) for words in wanted)]


def _throughputs(options: argparse.Namespace) -> list[Throughput]:
    return [rows.throughput(work, card) for work in _works(options.work) for card in options.card]


def _print_json(throughputs: list[Throughput]) -> None:
    records = [
        {
            "work": str(own.work),
            "card": own.card,
            "times_one_core": round(own.times_one_core, 2),
            "modelled": True,
        }
        for own in throughputs
    ]
    print(json.dumps(records, indent=2))


def _print_tables(options: argparse.Namespace) -> None:
    chosen = options.rows or (["throughput"] if options.work else ROWS)
    cards = options.card
    print("Every GPU figure is modelled, not measured, and is good to about a factor of 2.")
    print("Launches, transfers and the host's work are counted.")
    print(f"The core and the host are measured: {probes.machine()}.\n", flush=True)
    summary: Summary = {}
    if "throughput" in chosen:
        throughputs = _throughputs(options)
        print_section("Throughput, modelled", [_throughput_line(own) for own in throughputs])
        if options.profile:
            for own in throughputs:
                print(f"## {own.work} on the {own.card}, modelled\n\n{own.profile}\n")
        for card in cards:
            for figure, text in _figures([own for own in throughputs if own.card == card]).items():
                summary.setdefault(figure, {})[card] = text
    if "narrow" in chosen:
        narrow = {card: _time(rows.narrow_depth_seconds(card)) for card in cards}
        summary["A narrow beam level at 5,000 jobs"] = narrow
    if "huge" in chosen:
        for card in cards:
            for kind, seconds in rows.longest_huge_launches(card).items():
                figure = f"The longest launch at {MAX_JOBS:,} jobs: {kind}"
                summary.setdefault(figure, {})[card] = _time(seconds)
    if "replay" in chosen:
        summary |= _replays(options)
    print_section("Summary, modelled", [{"": name, **own} for name, own in summary.items()])


def _throughput_line(own: Throughput) -> Cells:
    return {
        "work": own.work,
        "card": own.card,
        "times one core": f"{own.times_one_core:.1f}",
        "chains or nodes": f"{own.on_card.size:,}",
        "a step or level": _time(own.on_card.seconds),
        "host's share": f"{own.on_card.host_share:.0%}",
        "longest launch": _time(own.longest_launch),
        "on the core": f"{own.on_core.size:,} in {_time(own.on_core.seconds)}",
    }


def _figures(throughputs: list[Throughput]) -> dict[str, str]:
    """Return the figures that follow from one card's works."""
    mean = geometric_mean(own.times_one_core for own in throughputs)
    worst = min(throughputs, key=lambda own: own.times_one_core)
    figures = {
        "Throughput over one core, geometric mean of the works": f"{mean:.1f}x",
        "The worst work": f"{worst.times_one_core:.1f}x ({worst.work})",
    }
    shares = {own.work: own.on_card.host_share for own in throughputs if own.work.kind == "grow"}
    if shares:
        most = max(shares, key=shares.__getitem__)
        text = f"{median(shares.values()):.0%}; at most {shares[most]:.0%} ({most.instance})"
        figures["The host's share of a wide level, median of the works"] = text
    for own in throughputs:
        if own.work == Work("500x20", "swap"):
            figures["One relaxing step at 500 x 20"] = _time(own.on_card.seconds)
    longest = max(own.longest_launch for own in throughputs)
    return figures | {"The longest launch of the works": _time(longest)}


def _replays(options: argparse.Namespace) -> Summary:
    """Replay whole solves, print their costs, and return how far each card is behind."""
    names: Sequence[str] = REPLAYED_INSTANCES
    if options.work:
        names = [
            name for name in INSTANCES if any(w.instance == name for w in _works(options.work))
        ]
    lines: list[Cells] = []
    summary: Summary = {}
    for name in names:
        on_cores = rows.replayed_cost(name, None, options.seconds, options.seeds)
        cores = f"{REPLAYED_CORES} cores"
        lines.append(_replay_line(name, cores, options.seconds, on_cores))
        figure = summary[f"A whole solve of {name}: cost above that of {cores}"] = {}
        for card in options.card:
            seconds = options.seconds * REPLAY_SHARES[card]
            cost = rows.replayed_cost(name, card, seconds, options.seeds)
            lines.append(_replay_line(name, card, seconds, cost))
            above = percent_above(cost, on_cores)
            figure[card] = f"{above:+.2f}% in {REPLAY_SHARES[card]:.0%} of the time"
    print_section("Whole solves, replayed under a modelled clock", lines)
    print(f"The {REPLAYED_CORES} cores are modelled too: one core's time in kernels is divided")
    print("among the threads as the cpu back end would divide it, and the host's work is not.\n")
    return summary


def _replay_line(name: str, device: str, seconds: float, cost: float) -> Cells:
    return {"instance": name, "device": device, "seconds": seconds, "cost": cost}


def _time(seconds: float) -> str:
    milliseconds = seconds * 1e3
    return f"{milliseconds:,.0f} ms" if milliseconds >= 100 else f"{milliseconds:.3g} ms"


if __name__ == "__main__":
    sys.exit(main())
