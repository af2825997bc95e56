"""Which terms are new infections, where the model file does not say."""

import sympy as sp

from ..model.flows import is_gain, terms
from ..model.model import Model, Values


def infer_new_infections(model: Model, generous: bool = False) -> Values:
    """The gains of each infected class that do not come out of another infected class.

    A gain counts if it involves an uninfected class, or a factor such as (1 - I) that stands for
    one. A gain that involves only infected classes, such as shedding or birth into infection, is
    a matter of convention: it counts if `generous`, or if nothing else would.
    """
    infected = set(model.infected)
    parts = {x: terms(model.equations[x], model.states, whole=True) for x in model.infected}
    contacts: Values = dict.fromkeys(model.infected, sp.S.Zero)
    others = dict(contacts)
    for state, own in parts.items():
        for part, coefficient in own.items():
            losses = [
                loss
                for source in infected - {state}
                if part.xreplace({source: 0}) == 0
                for piece in sp.Add.make_args(parts[source].get(part, sp.S.Zero))
                if is_gain(-piece)
                for loss in sp.Add.make_args(sp.expand(-piece))
            ]
            gains = [
                piece
                for piece in sp.Add.make_args(coefficient)
                if is_gain(piece) and not any(_is_share(piece, loss) for loss in losses)
            ]
            reductions = [
                piece
                for piece in sp.Add.make_args(coefficient)
                if is_gain(-piece) and any(_is_share(piece, gain) for gain in gains)
            ]
            meets = part.free_symbols - infected or any(f.is_Add for f in sp.Mul.make_args(part))
            if part.has(*infected):
                (contacts if meets else others)[state] += sp.Add(*gains, *reductions) * part
    if generous or not any(contacts.values()):
        contacts = {x: contacts[x] + others[x] for x in contacts}
    return {x: rate for x, rate in contacts.items() if rate != 0}


def _is_share(piece: sp.Expr, whole: sp.Expr) -> bool:
    """Whether one rate is the other times some fractions, as p*sigma or (1 - p)*sigma is of sigma."""
    return all(sp.denom(term / whole).is_number for term in sp.Add.make_args(sp.expand(piece)))
