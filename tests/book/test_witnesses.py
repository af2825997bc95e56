"""Every witness in the book, rechecked with no help from the package.

The equations and the printed formulas are typed again here, from the papers. `w` is a witness,
and `w.star` its endemic state.
"""

from fractions import Fraction
from types import SimpleNamespace

import mpmath as mp
import pytest

from book.ledger import MIME


def budhwar(w, x):
    B_3, bites, back = w.mu_m + w.alpha_m, w.beta_h * x.S_h * x.I_m, w.beta_m * x.S_m * x.I_h
    return {
        "S_h": w.Lambda - bites - w.mu_h * x.S_h,
        "E_h": bites - (w.mu_h + w.nu_h) * x.E_h,
        "I_h": w.nu_h * x.E_h - (w.gamma + w.alpha_h + w.mu_h) * x.I_h,
        "R_h": w.gamma * x.I_h - w.mu_h * x.R_h,
        "S_m": w.rho - back - B_3 * x.S_m,
        "I_m": back - B_3 * x.I_m,
    }


def wedajo(w, x):
    bites, back = w.beta_h * x.S_h * x.I_v, w.beta_v * x.S_v * x.I_h
    return {
        "S_h": w.pi_h - bites - w.alpha_h * x.S_h,
        "I_h": bites - omega(w) * x.I_h,
        "R_h": w.gamma_h * x.I_h - w.alpha_h * x.R_h,
        "S_v": w.pi_v - back - w.alpha_v * x.S_v,
        "I_v": back - w.alpha_v * x.I_v,
    }


def obabiyi(w, x):
    bites, back = w.b * w.beta_h * w.sigma * x.S_h * x.I_m, w.b * w.beta_m * x.S_m * x.I_h
    return {
        "S_h": (1 - w.tau) * w.mu_h - bites - w.mu_h * x.S_h,
        "E_h": bites - (w.alpha_h + w.mu_h) * x.E_h,
        "I_h": (1 - w.theta) * w.alpha_h * x.E_h - (w.gamma + w.mu_h) * x.I_h,
        "V_h": w.tau * w.mu_h + w.theta * w.alpha_h * x.E_h + w.gamma * x.I_h - w.mu_h * x.V_h,
        "S_m": w.mu_m - back - w.mu_m * x.S_m,
        "E_m": back - (w.alpha_m + w.mu_m) * x.E_m,
        "I_m": w.alpha_m * x.E_m - w.mu_m * x.I_m,
    }


def ameko(w, x):
    bites, back = w.nu * w.beta_h * x.S_h * x.I_m, w.nu * w.beta_m * x.S_m * x.I_h
    return {
        "S_h": w.Lambda_h + (1 - w.omega - w.psi) * w.A - bites - w.mu_h * x.S_h,
        "E_h": w.omega * w.A + bites - (w.mu_h + w.alpha_h) * x.E_h,
        "I_h": w.psi * w.A + w.alpha_h * x.E_h - (w.mu_h + w.delta + w.rho) * x.I_h,
        "S_m": w.Lambda_m - back - w.mu_m * x.S_m,
        "E_m": back - (w.mu_m + w.alpha_m) * x.E_m,
        "I_m": w.alpha_m * x.E_m - w.mu_m * x.I_m,
    }


def taftaf(w, x):
    N_h, N_v = x.S_h + x.I_h + x.R_h, x.S_v + x.I_v
    f_h, f_v = w.mu_1h + w.mu_2h * N_h, w.mu_1v + w.mu_2v * N_v
    cases, back = (w.beta_1 * x.I_h + w.beta_2 * x.I_v) * x.S_h, w.beta_3 * x.S_v * x.I_h
    return {
        "S_h": w.Lambda_h + w.b_h * N_h - cases - f_h * x.S_h,
        "I_h": cases - (w.gamma_h + w.delta_h + f_h) * x.I_h,
        "R_h": w.gamma_h * x.I_h - f_h * x.R_h,
        "S_v": w.Lambda_v + w.b_v * N_v - back - f_v * x.S_v,
        "I_v": back - (w.delta_v + f_v) * x.I_v,
    }


class State(SimpleNamespace):
    """What a witness leaves out is zero: a parameter that was switched off, or an empty class."""

    def __getattr__(self, name):
        return 0


def eigenvalues(system, w, x):
    names, step = list(system(w, x)), mp.mpf(10) ** -20
    columns = [system(w, State(**vars(x) | {n: getattr(x, n) + step})) for n in names]
    rows = [[(column[i] - system(w, x)[i]) / step for column in columns] for i in names]
    return mp.eig(mp.matrix(rows), right=False)


def growth(system, w, x):
    assert at_rest(system, w, x)
    return max(root.real for root in eigenvalues(system, w, x))


def at_rest(system, w, x):
    return all(abs(rate) < 1e-7 for rate in system(w, x).values())


def rises(system, w, linear=None, volterra=None, centre=None):
    centre, rates = centre or w.star, system(w, w)
    assert at_rest(system, w, centre)
    total = sum(weight * rates[x] for x, weight in (linear or {}).items())
    for x, weight in (volterra or {}).items():
        total += weight * (1 - getattr(centre, x) / getattr(w, x)) * rates[x]
    return total > 1e-6


def apart(first, second):
    return abs(first / second - 1) > 0.01


# Budhwar and Daniel


def budhwar_rest(w):
    return State(S_h=w.Lambda / w.mu_h, S_m=w.rho / (w.mu_m + w.alpha_m))


def budhwar_cubic(w):
    B = w.mu_h + w.nu_h, w.gamma + w.alpha_h + w.mu_h, w.mu_m + w.alpha_m
    p_3 = mp.fprod(B) - w.beta_h * w.beta_m * w.nu_h * w.rho * w.Lambda / (w.mu_h * B[2])
    tested = sum(B) * (B[0] * B[1] + B[0] * B[2] + B[1] * B[2]) - p_3
    return tested > 0 and growth(budhwar, w, budhwar_rest(w)) > 0


def budhwar_function(w):
    rest, linear = budhwar_rest(w), dict.fromkeys(["E_h", "I_h", "R_h", "I_m"], 1)
    inside = w.S_h + w.E_h + w.I_h + w.R_h <= rest.S_h + 1e-9 and w.S_m + w.I_m <= rest.S_m + 1e-9
    below = growth(budhwar, w, rest) < 0
    return inside and below and rises(budhwar, w, linear, {"S_h": 1, "S_m": 1}, rest)


def budhwar_means(w):
    s, e, i, u, v = (
        getattr(w, x) / getattr(w.star, x) for x in ("S_h", "E_h", "I_h", "S_m", "I_m")
    )
    return 1 / s + 1 / u + 1 / (e * i) + s * v / e + u * i / v < 5


# Wedajo, Bole and Koya


def omega(w):
    return w.rho_h + w.gamma_h + w.alpha_h - w.delta_h


def wedajo_rest(w):
    return State(S_h=w.pi_h / w.alpha_h, S_v=w.pi_v / w.alpha_v)


def wedajo_face(w):
    on_face = abs(w.S_h + w.I_h + w.R_h - w.pi_h / w.alpha_h) < 1e-20
    return on_face and sum(wedajo(w, w)[x] for x in ("S_h", "I_h", "R_h")) > 0


def wedajo_quadratic(w):
    others = sum(eigenvalues(wedajo, w, wedajo_rest(w))) + 2 * w.alpha_h + w.alpha_v
    return apart(-others.real, omega(w))


def wedajo_function(w):
    rest, weights = wedajo_rest(w), {"I_h": w.alpha_v / w.beta_h, "I_v": 1}
    inside = w.S_h + w.I_h + w.R_h <= rest.S_h and w.S_v + w.I_v <= rest.S_v
    return inside and growth(wedajo, w, rest) < 0 and rises(wedajo, w, weights, centre=rest)


# Obabiyi and Olaniyi


def on_simplex(w):
    return abs(w.S_h + w.E_h + w.I_h + w.V_h - 1) + abs(w.S_m + w.E_m + w.I_m - 1) < 1e-20


def obabiyi_linear(w):
    rest, stay = State(S_h=1 - w.tau, V_h=w.tau, S_m=1), 1 / (w.gamma + w.mu_h)
    weights = {
        "E_h": w.alpha_h * (1 - w.theta) / (w.alpha_h + w.mu_h) * stay,
        "I_h": stay,
        "E_m": 1 / (w.b * w.beta_m),
        "I_m": (w.alpha_m + w.mu_m) / (w.b * w.beta_m * w.alpha_m),
    }
    return (
        on_simplex(w) and growth(obabiyi, w, rest) < 0 and rises(obabiyi, w, weights, centre=rest)
    )


def obabiyi_signs(w):
    first = (w.I_m / w.I_h - w.star.I_m / w.star.I_h) * (1 - w.I_m / w.star.I_m)
    second = (w.I_h / w.I_m - w.star.I_h / w.star.I_m) * (1 - w.I_h / w.star.I_h)
    return on_simplex(w) and at_rest(obabiyi, w, w.star) and min(first, second) < 0


def obabiyi_volterra(w):
    weights = dict.fromkeys(["S_h", "E_h", "S_m", "E_m"], 1)
    weights |= {"I_h": 1 + w.mu_h / w.alpha_h, "I_m": 1 + w.mu_m / w.alpha_m}
    return on_simplex(w) and rises(obabiyi, w, volterra=weights)


# Ameko


def ameko_rest(w):
    return State(S_h=(w.Lambda_h + w.A) / w.mu_h, S_m=w.Lambda_m / w.mu_m)


def thesis(w):
    """The thesis's abbreviations."""
    t = State(k=w.mu_m + w.alpha_m, q=(w.mu_h + w.alpha_h) * (w.mu_h + w.delta + w.rho))
    t.gain = w.nu**2 * w.beta_h * w.Lambda_h * w.beta_m * w.Lambda_m * w.alpha_m * w.alpha_h
    t.loss = w.mu_h * w.mu_m**2 * t.k * t.q
    t.M = w.nu * w.beta_h * w.Lambda_m * w.alpha_m + w.mu_h * w.mu_m * t.k
    t.X, t.Y, t.square = w.nu * w.beta_m * t.q, w.mu_m * t.k, t.gain / t.loss
    return t


def imbalance(w, I_h):
    """The rate of I_h when every other class is at rest for that I_h."""
    x = State(I_h=I_h, S_m=w.Lambda_m / (w.nu * w.beta_m * I_h + w.mu_m))
    x.I_m = w.alpha_m * w.nu * w.beta_m * x.S_m * I_h / (w.mu_m * (w.mu_m + w.alpha_m))
    x.S_h = (w.Lambda_h + (1 - w.omega - w.psi) * w.A) / (w.nu * w.beta_h * x.I_m + w.mu_h)
    x.E_h = (w.omega * w.A + w.nu * w.beta_h * x.S_h * x.I_m) / (w.mu_h + w.alpha_h)
    return ameko(w, x)["I_h"]


def ameko_first_k(w):
    t = thesis(w)
    right, printed = ((t.gain - loss) / (t.X * t.M) for loss in (t.loss, t.loss / w.mu_m))
    return abs(imbalance(w, right)) < 1e-20 and apart(printed, right)


def ameko_rewritten(w):
    t = thesis(w)
    I_h = w.mu_h * w.mu_m**2 * t.k * (t.square - 1) / (w.nu * w.beta_m * t.M)
    removal = w.mu_h + w.delta + w.rho
    E_h = w.mu_h * w.mu_m * t.k * removal * (t.square - 1) / (w.nu * w.beta_m * w.alpha_h * t.M)
    return apart(w.alpha_h * E_h, removal * I_h)


def in_omega(w):
    rest = ameko_rest(w)
    return w.S_h + w.E_h + w.I_h <= rest.S_h and w.S_m + w.E_m + w.I_m <= rest.S_m


def ameko_linear(w):
    bites = w.nu * w.beta_h * w.Lambda_h
    weights = {"E_h": 1, "I_h": 1 + w.mu_h / w.alpha_h, "I_m": bites / (w.mu_h * w.mu_m)}
    weights["E_m"] = bites / (w.mu_m * (w.mu_m + w.alpha_m))
    return in_omega(w) and thesis(w).square < 1 and rises(ameko, w, weights, centre=ameko_rest(w))


def ameko_volterra(w):
    s = w.star
    a_3 = w.beta_h * s.S_h * s.I_m / (w.beta_m * s.S_m * s.I_h)
    weights = {"S_h": 1, "E_h": 1, "I_h": a_3, "S_m": a_3, "E_m": a_3}
    weights["I_m"] = w.nu * w.beta_h * s.S_h * s.I_m / (w.alpha_m * s.E_h)
    return in_omega(w) and rises(ameko, w, volterra=weights)


def ameko_quadratic(w):
    t = thesis(w)
    linear = t.gain - t.loss
    linear += w.nu * w.beta_m * w.mu_h * w.A * (w.psi * t.M + w.alpha_h * t.Y * (w.psi + w.omega))
    constant = w.mu_h * w.mu_m * w.A * t.Y * (w.psi * w.mu_h + w.alpha_h * (w.omega + w.psi))
    root = (linear + mp.sqrt(linear**2 + 4 * t.X * t.M * constant)) / (2 * t.X * t.M)
    return at_rest(ameko, w, w.star) and abs(imbalance(w, root)) > 1


def ameko_day_60(w):
    names = list(ameko(w, w))

    def rates(_, values):
        return list(ameko(w, State(**dict(zip(names, values, strict=True)))).values())

    with mp.workdps(12):
        end = mp.odefun(rates, 0, [2500, 700, 300, 5000, 2500, 4000])(w.time)
    return w.time == 60 and end[2] > 1 and abs(end[2] / w.I_h - 1) < 1e-7


def index(w, name):
    def square(value):
        return thesis(State(**vars(w) | {name: value})).square

    return mp.diff(square, getattr(w, name)) * getattr(w, name) / (2 * thesis(w).square)


def has_complex_pair(w, x):
    return at_rest(ameko, w, x) and max(root.imag for root in eigenvalues(ameko, w, x)) > 0.01


# Taftaf, Benazza, Louartassi and Hamidi

TABLE_3 = State(
    Lambda_h=6.4666, b_h=7.666e-5, mu_1h=8.8e-5, mu_2h=1e-7, gamma_h=0.035, delta_h=0.018,
    beta_1=1e-5, beta_2=1e-4, beta_3=0.004,
    Lambda_v=31.7988, b_v=0.13, mu_1v=0.3, mu_2v=4e-5, delta_v=0.1,
)  # fmt: skip


def taftaf_rest(w):
    def root(inflow, net, crowding):
        return (mp.sqrt(net**2 + 4 * crowding * inflow) - net) / (2 * crowding)

    x = State(S_h=root(w.Lambda_h, w.mu_1h - w.b_h, w.mu_2h))
    x.S_v = root(w.Lambda_v, w.mu_1v - w.b_v, w.mu_2v)
    x.B = w.gamma_h + w.delta_h + w.mu_1h + w.mu_2h * x.S_h
    x.P = w.mu_1v + w.delta_v + w.mu_2v * x.S_v
    x.T = w.beta_2 * w.beta_3 * x.S_h * x.S_v / ((x.B - w.beta_1 * x.S_h) * x.P)
    return x


def in_range(w):
    humans = (w.S_h + w.I_h + w.R_h) * (w.mu_1h - w.b_h) <= w.Lambda_h
    mosquitoes = (w.S_v + w.I_v) * (w.mu_1v - w.b_v) <= w.Lambda_v
    return w.mu_1h > w.b_h and w.mu_1v > w.b_v and humans and mosquitoes


def false_threshold(w):
    return in_range(w) and taftaf_rest(w).T < 1 and growth(taftaf, w, taftaf_rest(w)) > 0


def taftaf_closed_form(w):
    x = State(S_h=w.S, I_h=w.I, R_h=w.R, S_v=w.X, I_v=w.Y)
    mosquitoes = w.b_v * w.r * w.Y / (w.mu_1v - w.b_v + w.mu_2v * w.r * w.Y)
    as_printed = abs(w.r / taftaf_rest(w).T - 1) + abs(w.X / mosquitoes - 1) < 1e-9
    return w.r > 1 and as_printed and taftaf(w, x)["I_v"] > 1


def taftaf_free_function(w):
    rest = taftaf_rest(w)
    P, Q = rest.P, w.beta_2 * rest.S_h
    found = rises(taftaf, w, {"I_h": P, "R_h": P, "I_v": Q}, {"S_h": P, "S_v": Q}, rest)
    return in_range(w) and 0 < rest.T < 1 and found


def taftaf_endemic_function(w):
    T, crowded = taftaf_rest(w).T, w.mu_2h * w.star.R_h
    weights = {"I_h": 1, "S_v": 1, "R_h": crowded / (w.gamma_h - crowded)}
    weights["S_h"] = 1 - w.mu_2h * (w.gamma_h - 2 * crowded) / (w.beta_1 * (w.gamma_h - crowded))
    weights["I_v"] = (w.mu_1v - w.b_v) / (w.mu_2v * T * w.star.I_v)
    return (
        in_range(w) and T > 1 and min(weights.values()) > 0 and rises(taftaf, w, volterra=weights)
    )


RECHECKS = {
    "budhwar2017/v-inverse": lambda w: apart(budhwar_rest(w).S_m, 1),
    "budhwar2017/routh-hurwitz": budhwar_cubic,
    "budhwar2017/condition-6": budhwar_function,
    "budhwar2017/am-gm": budhwar_means,
    "wedajo2018/invariant-region": wedajo_face,
    "wedajo2018/bounded": lambda w: wedajo(w, State(I_h=1))["I_h"] > 0,
    "wedajo2018/characteristic-polynomial": wedajo_quadratic,
    "wedajo2018/lyapunov-dfe": wedajo_function,
    "wedajo2018/immigration-control": lambda w: (
        w.delta_h > 0.0999 and growth(wedajo, w, wedajo_rest(w)) < 0
    ),
    "obabiyi2019/lyapunov-dfe": obabiyi_linear,
    "obabiyi2019/dfe-limit": lambda w: obabiyi(w, State(S_h=1 - w.tau, S_m=1))["V_h"] > 0,
    "obabiyi2019/excluded-set": lambda w: (
        w.V_h > 0 and not any(obabiyi(w, w)[x] for x in ("E_h", "I_h", "E_m", "I_m"))
    ),
    "obabiyi2019/sign-conditions": obabiyi_signs,
    "obabiyi2019/lyapunov-endemic": obabiyi_volterra,
    "ameko2023/mosquito-equations": lambda w: w.S_m * w.I_h * (w.beta_m - w.beta_h) > 0,
    "ameko2023/positivity-proof": lambda w: in_omega(w) and ameko(w, w)["S_h"] < -w.mu_h * w.S_h,
    "ameko2023/example-r0": lambda w: apart(w.Lambda / w.mu, 1),
    "ameko2023/endemic-3.51": ameko_first_k,
    "ameko2023/endemic-3.58": ameko_rewritten,
    "ameko2023/eigenvalues-dfe": lambda w: has_complex_pair(w, ameko_rest(w)),
    "ameko2023/global-dfe-as-stated": lambda w: (
        thesis(w).square > 1 and growth(ameko, w, ameko_rest(w)) > 0
    ),
    "ameko2023/lyapunov-dfe": ameko_linear,
    "ameko2023/lyapunov-endemic": lambda w: w.A == 0 and ameko_volterra(w),
    "ameko2023/immigrant-equilibrium": ameko_quadratic,
    "ameko2023/vanishing-immigrants": lambda w: (
        thesis(w).square < 1 and imbalance(w, 272) > 0 > imbalance(w, 273)
    ),
    "ameko2023/eigenvalues-immigrants": lambda w: (
        w.omega * w.psi > 0 and has_complex_pair(w, w.star)
    ),
    "ameko2023/lyapunov-immigrants": lambda w: w.A * w.omega * w.psi > 0 and ameko_volterra(w),
    "ameko2023/unstable-otherwise": lambda w: w.omega == 0 and growth(ameko, w, w.star) < 0,
    "ameko2023/extinct-in-60-days": ameko_day_60,
    "ameko2023/sensitivity-formulas": lambda w: apart(index(w, "alpha_m"), 1 / (2 * thesis(w).k)),
    "ameko2023/most-sensitive": lambda w: abs(index(w, "mu_m")) > index(w, "nu"),
    "taftaf2023/r0": false_threshold,
    "taftaf2023/r0-table3": lambda w: w.value < 0 and not apart(w.value, taftaf_rest(TABLE_3).T),
    "taftaf2023/local-dfe": false_threshold,
    "taftaf2023/endemic-formula": taftaf_closed_form,
    "taftaf2023/endemic-table3": lambda w: taftaf(w, w)["I_v"] > 2,
    "taftaf2023/lyapunov-dfe": taftaf_free_function,
    "taftaf2023/global-dfe": false_threshold,
    "taftaf2023/lyapunov-endemic": taftaf_endemic_function,
    "taftaf2023/unstable-otherwise": lambda w: (
        taftaf_rest(w).T < 1 and growth(taftaf, w, w.star) < 0
    ),
    "taftaf2023/global-endemic-growing": lambda w: (
        w.b_h > w.mu_1h and taftaf_rest(w).T > 1 and growth(taftaf, w, w.star) > 0
    ),
}


@pytest.fixture(scope="module")
def entries(notebooks):
    outputs = (o for book in notebooks.values() for c in book.cells for o in c.get("outputs", ()))
    return {o.data[MIME]["id"]: o.data[MIME] for o in outputs if MIME in o.get("data", {})}


def test_every_refuted_claim_has_a_recheck_and_all_others_but_one_are_proved(entries):
    unproved = {
        name: entry["verdict"] for name, entry in entries.items() if entry["verdict"] != "confirmed"
    }
    assert unproved == dict.fromkeys(RECHECKS, "refuted") | {
        "taftaf2023/global-endemic": "supported"
    }


@pytest.mark.parametrize("name", RECHECKS)
def test_the_witness_refutes_the_claim(entries, name):
    with mp.workdps(50):
        exact = {key: Fraction(text) for key, text in entries[name]["witness"].items()}
        values = {key: mp.mpf(value.numerator) / value.denominator for key, value in exact.items()}
        assert all(value >= 0 for key, value in values.items() if key != "value")
        star = {key[5:-1]: value for key, value in values.items() if key.startswith("star(")}
        assert RECHECKS[name](State(**values, star=State(**star)))
