# SPDX-License-Identifier: GPL-2.0
"""The benchmark's figures, set against their baselines and targets."""

from collections.abc import Iterator
from dataclasses import dataclass

from cases import FORWARDING, MAINLINE_END, MAINLINE_PAIRS, MANY_ROUTES, Recipe


@dataclass(frozen=True)
class Result:
    """What each leg costs in the node, and how many packets a second make all legs."""

    recipe: Recipe
    legs: list[float]
    packets_per_second: float

    @property
    def total(self) -> float:
        return sum(self.legs)


@dataclass(frozen=True)
class Target:
    """A limit on the worst ratio in a group of cases."""

    what: str
    must: float
    aim: float


TARGETS = {"proxy": Target("round trip, in plain forwards", 2.0, 1.7),
           "flows": Target("the same with 100,000 flows", 2.4, 2.0),
           "transit": Target("REPLACE-CSID transit, against mainline's End", 1.0, 0.8),
           "sids": Target("1,000 SIDs against one, less the route lookup", 1.05, 1.0),
           "payload": Target("1,400 bytes against 64, with headroom", 1.05, 1.0),
           "bystander": Target("other traffic, with SIDs installed", 1.02, 1.0)}


class Report:
    def __init__(self, results: list[Result]) -> None:
        self.results = {result.recipe.name: result for result in results}
        self.forward = self.results[FORWARDING]

    def forwards(self, result: Result) -> float:
        return result.total / self.forward.total

    def against_base(self, result: Result) -> float:
        total = result.total
        if result.recipe.group == "sids":
            total -= self.results[MANY_ROUTES].total - self.forward.total
        return total / self.results[result.recipe.base or FORWARDING].total

    def rate_ratios(self, result: Result) -> dict[str, float]:
        """Packets a second against each baseline. A proxy stands for two of a single leg."""
        names = [FORWARDING, MAINLINE_END, *MAINLINE_PAIRS.values()]
        return {name: result.packets_per_second * len(result.legs) /
                (base.packets_per_second * len(base.legs))
                for name in names if (base := self.results.get(name))}

    def worst(self) -> Iterator[tuple[Target, float, str]]:
        for group, target in TARGETS.items():
            ratios = [(self.against_base(result), name) for name, result in self.results.items()
                      if result.recipe.group == group]
            if ratios:
                yield target, *max(ratios)

    def cases_table(self, unit: str) -> Iterator[str]:
        yield f"{'':48}{unit:>20}{'plain':>9}{'against':>9}{'packets a second, against':>32}"
        yield (f"{'':48}{'there':>7}{'back':>6}{'total':>7}{'forwards':>9}{'its base':>9}"
               f"{'forward':>11}{'End':>7}{'DX4':>7}{'DX6':>7}")
        for name, result in self.results.items():
            there, back = [f"{leg:.0f}" for leg in result.legs] + [""] * (2 - len(result.legs))
            base = f"{self.against_base(result):.3f}" if result.recipe.base else ""
            yield (f"{name:48}{there:>7}{back:>6}{result.total:7.0f}{self.forwards(result):9.2f}"
                   f"{base:>9}    " +
                   "".join(f"{ratio:7.2f}" for ratio in self.rate_ratios(result).values()))

    def targets_table(self) -> Iterator[str]:
        yield f"{'target':48}{'must':>6}{'aim':>6}{'worst':>7}"
        for target, ratio, name in self.worst():
            yield f"{target.what:48}{target.must:6.2f}{target.aim:6.2f}{ratio:7.3f}  {name}"

    def as_json(self) -> dict[str, object]:
        return {
            "cases": [{"name": name, "group": result.recipe.group, "legs": result.legs,
                       "plain_forwards": self.forwards(result),
                       "packets_per_second": result.packets_per_second,
                       "packets_per_second_against": self.rate_ratios(result)}
                      for name, result in self.results.items()],
            "targets": [{**vars(target), "worst": ratio, "case": name}
                        for target, ratio, name in self.worst()]}


def tcp_rows(rates: dict[tuple[str, str], dict[str, float]]) -> Iterator[dict[str, object]]:
    """rates has bytes a second by name and inner type, and then by mode."""
    for (name, inner), modes in rates.items():
        yield {"name": name, "inner": inner, "bytes_per_second": modes,
               "against": tcp_ratios(rates, name, inner)}


def tcp_ratios(rates: dict[tuple[str, str], dict[str, float]], name: str,
               inner: str) -> dict[str, dict[str, float]]:
    return {mode: {base: rate / rates[base, inner][mode]
                   for base in (FORWARDING, MAINLINE_END, MAINLINE_PAIRS[inner])}
            for mode, rate in rates[name, inner].items()}


def tcp_table(rates: dict[tuple[str, str], dict[str, float]]) -> Iterator[str]:
    yield f"{'TCP throughput':36}{'with GSO, against':>24}{'without, against':>24}"
    yield f"{'':36}" + f"{'forward':>10}{'End':>7}{'DX':>7}" * 2
    for name, inner in rates:
        yield f"{inner + ': ' + name.removesuffix(inner):36}" + "".join(
            "   " + "".join(f"{ratio:7.2f}" for ratio in ratios.values())
            for ratios in tcp_ratios(rates, name, inner).values())
