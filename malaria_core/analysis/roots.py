"""All non-negative zeros of a system of rates: exactly where that is possible, else numerically."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import mpmath
import numpy as np
import scipy
import sympy as sp

from ..model.model import Values, jacobian
from ..model.numeric import DIGITS, Array, compiled, magnitude, sign_at, value_at
from .budget import OutOfTime, time_limit
from .elimination import Continuum, evaluate, positive_solutions
from .polynomials import Poly, TooLarge, fraction, ring_of

FACES = 128
SECONDS = 12.0
STARTS = 60


@dataclass
class Roots:
    """`doubts` gives each reason why the list may be incomplete."""

    points: list[Values] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    continuum: bool = False

    def doubt(self, reason: str) -> None:
        self.doubts += [reason] * (reason not in self.doubts)


def roots(
    rates: Values,
    values: Values,
    extra: Sequence[sp.Expr] = (),
    guesses: Callable[[], list[Array]] = list,
) -> Roots:
    """The non-negative states at which all `rates` and `extra` formulas are zero.

    Each pattern of zero and positive states, a face, is solved apart. `guesses` help the
    numerical method, which takes over on a face that elimination cannot finish.
    """
    states, found = tuple(rates), Roots()
    formulas = [f.xreplace(values) for f in (*rates.values(), *extra)]
    try:
        system = _System(rates, values, extra)
        faces = list(itertools.islice(system.faces(), FACES + 1))
    except (ValueError, TooLarge):
        system, faces = None, list(itertools.islice(_open_faces(states, formulas), FACES + 1))
        found.doubt("the equations are not quotients of polynomials of modest size")
    if len(faces) > FACES:
        faces = faces[: FACES // 4] + [frozenset(range(len(states)))]
        found.doubt("there are too many patterns of empty classes to try them all")
    waiting = list(faces)
    try:
        with time_limit(SECONDS):
            for face in faces if system else ():
                assert system
                try:
                    found.points += system.solve(face)
                except TooLarge:
                    found.doubt("the equations are too large for exact elimination")
                    continue
                except Continuum:
                    found.continuum = True
                    found.doubt("some equilibria may form a continuous family")
                waiting.remove(face)
    except OutOfTime as error:
        found.doubt(f"exact elimination was {error}")
    starts = guesses() if waiting else []
    for face in waiting:
        support = [x for place, x in enumerate(states) if place in face]
        found.points += _numerical(formulas, states, support, starts)
    return found


class _System:
    """The rates as polynomials. Each total, such as N = S + I + R, is an unknown of its own."""

    def __init__(self, rates: Values, values: Values, extra: Sequence[sp.Expr]) -> None:
        self.states = tuple(rates)
        sums = {
            node
            for rate in rates.values()
            for node in rate.atoms(sp.Add)
            if node != rate and all(term in rates for term in node.args)
        }
        totals = {total: sp.Dummy() for total in sorted(sums, key=str)}
        self.ring = ring_of([*self.states, *totals.values()])

        def convert(formula: sp.Expr) -> tuple[Poly, list[Poly]]:
            formula = formula.xreplace(totals).xreplace(values)
            irrational = (n for n in formula.atoms(sp.Pow, sp.Function, sp.Float) if n.is_number)
            near = {number: sp.Rational(str(number.evalf(DIGITS))) for number in irrational}
            top, bottom = fraction(formula.xreplace(near), self.ring)
            return top, list(bottom)

        parts = [convert(formula) for formula in (*rates.values(), *extra)]
        self.denominators = [factor for _, factors in parts for factor in factors]
        ties = [fraction(total - name, self.ring)[0] for total, name in totals.items()]
        self.tests = [top for top, _ in parts] + ties
        self.polys = list(self.tests)
        replaced: set[sp.Symbol] = set()
        for total, tie in zip(totals, ties, strict=True):
            # The equation of the total is far simpler than that of its first class.
            if replaced.isdisjoint(total.args):
                members = sorted(total.args, key=self.states.index)
                replaced.update(members)
                summed = convert(sp.Add(*(rates[x] for x in members)))[0]
                self.polys[self.states.index(members[0])] = summed.rem(tie)

    def faces(self) -> Iterator[frozenset[int]]:
        """The sets of positive variables that no equation rules out by its signs alone."""
        equations = [
            [(sum(1 << i for i, k in enumerate(term) if k), c > 0) for term, c in poly.items()]
            for poly in self.tests
        ]
        count = self.ring.ngens if self.states else 0
        relevant = [
            [e for e in equations if any(mask >> i & 1 for mask, _ in e)] for i in range(count)
        ]
        stack, visits = [(0, 0, 0, equations)], 0
        while stack:
            place, zero, positive, touched = stack.pop()
            if (visits := visits + 1) > 50_000:
                raise TooLarge
            live = ([(mask, up) for mask, up in e if not mask & zero] for e in touched)
            if any(
                len({up for _, up in e}) == 1 and any(not m & ~positive for m, _ in e) for e in live
            ):
                continue
            if place == count:
                yield frozenset(i for i in range(count) if positive >> i & 1)
            else:
                stack.append((place + 1, zero, positive | 1 << place, relevant[place]))
                stack.append((place + 1, zero | 1 << place, positive, relevant[place]))

    def solve(self, face: frozenset[int]) -> list[Values]:
        def restrict(poly: Poly) -> Poly:
            return poly.new(
                [(t, c) for t, c in poly.items() if all(i in face for i, k in enumerate(t) if k)]
            )

        denominators = [restrict(poly) for poly in self.denominators]
        if not all(denominators):
            return []
        points = positive_solutions([restrict(poly) for poly in self.polys], set(face))
        with mpmath.workdps(2 * DIGITS):
            return [
                {x: _number(point.get(place, mpmath.mpf(0))) for place, x in enumerate(self.states)}
                for point in points
                if all(evaluate(poly, point) for poly in denominators)
            ]


def _number(value: mpmath.mpf) -> sp.Expr:
    """A short fraction if the value is one to all its digits."""
    number = sp.Float(value, 2 * DIGITS)
    near = sp.Rational(number).limit_denominator(10**15)
    return near if abs(near - number) <= abs(number) / 10**90 else number.evalf(DIGITS)


def _open_faces(states: tuple[sp.Symbol, ...], formulas: list[sp.Expr]) -> Iterator[frozenset[int]]:
    """The sets of positive states whose complement, once empty, stays empty."""
    rates = compiled(formulas[: len(states)], states)
    generic = np.random.default_rng(0).uniform(0.1, 0.2, len(states))

    def closure(seeds: frozenset[int]) -> frozenset[int]:
        while True:
            inside = np.isin(np.arange(len(states)), list(seeds))
            grown = seeds | set(np.flatnonzero(abs(rates(*(generic * inside))) > 0).tolist())
            if grown == seeds:
                return seeds
            seeds = grown

    queue = [closure(frozenset())]
    for face in queue:
        yield face
        larger = (closure(face | {place}) for place in range(len(states)))
        queue += [other for other in dict.fromkeys(larger) if other not in queue]


def _numerical(
    formulas: list[sp.Expr],
    states: tuple[sp.Symbol, ...],
    support: list[sp.Symbol],
    guesses: Sequence[Array],
) -> list[Values]:
    """Newton-type solves from many starts, in logarithms; each result is refined and rechecked."""
    zeros = {x: sp.S.Zero for x in states if x not in support}
    live = [rest for formula in formulas if (rest := formula.xreplace(zeros)) != 0]
    if not support or len(live) < len(support) or any(rest.has(sp.nan, sp.zoo) for rest in live):
        return [zeros] if not support and not live else []
    rates, sizes = compiled(live, support), compiled(map(magnitude, live), support)
    slopes = compiled(jacobian(live, support), support)

    def residual(logs: Array) -> tuple[Array, Array]:
        x = np.exp(logs.clip(-200, 200))
        size = np.maximum(sizes(*x), 1e-300)
        slope = slopes(*x).reshape(len(live), -1) * x / size[:, None]
        return np.nan_to_num(rates(*x) / size, nan=1), np.nan_to_num(slope)

    rows = [states.index(x) for x in support]
    centres = [np.log(np.maximum(g[rows], 1e-3 * g.max())) for g in guesses if g.max() > 0]
    starts = [np.log(g[rows]) for g in guesses if (g[rows] > 0).all()]
    random = np.random.default_rng(0)
    for attempt in range(STARTS if len(support) < 20 else STARTS // 5):
        centre = centres[attempt % len(centres)] if centres else np.zeros(len(support))
        starts.append(centre + random.normal(0, 1 + attempt % 4, len(support)))
    seen: list[Array] = []
    found = []
    for start in starts:
        with np.errstate(all="ignore"):
            logs = scipy.optimize.root(
                residual, start, jac=True, method="lm", options={"maxiter": 150, "xtol": 1e-14}
            ).x
            error, slope = residual(logs)
        if abs(error).max() > 1e-11 or any(abs(logs - old).max() < 1e-6 for old in seen):
            continue
        seen.append(logs)
        if np.linalg.cond(slope) > 1e11:  # drifting to another face, or not isolated
            continue
        point = {x: sp.Float(v, DIGITS) for x, v in zip(support, np.exp(logs), strict=True)}
        size = sizes(*np.exp(logs))
        for _ in range(8):
            error = np.array([float(value_at(rate, point)) for rate in live]) / size
            if abs(error).max() < 1e-45:
                break
            step = np.linalg.lstsq(slope, error)[0]
            point = {
                x: point[x] - point[x] * float(change)
                for x, change in zip(support, step, strict=True)
            }
        if all(sign_at(rate, point) == 0 for rate in live):
            found.append({x: (zeros | point)[x] for x in states})
    return found
