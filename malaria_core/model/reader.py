"""From a parsed model file to a `Model`. `docs/model-file.md` describes the format."""

import re
from dataclasses import replace

import sympy as sp

from . import limits
from .claims import read_claims
from .document import Node, read_document
from .errors import ModelError, located
from .expression import Parser, identifier, symbol
from .model import Label, Model, Scenario, Values, pick

FORMAT = "1"
_KEYS = (
    "format", "name", "description", "time_unit", "definitions", "equations", "infected",
    "new_infections", "disease_free", "assume", "parameters", "initial", "scenarios", "claims",
)  # fmt: skip


def read_model(text: str, source: str, name: str) -> Model:
    """The model that `text` describes. `source` names it in errors; `name` is its default name."""
    root = read_document(text, source)
    if isinstance(root.value, dict) and "format" in root.value:
        node = root.value["format"]
        if node.text("format") != FORMAT:
            raise ModelError(f"this release reads format {FORMAT} only; upgrade it", node.place)
    with located(source):
        return _Reader(root.mapping("the model file", _KEYS), source).model(name)


class _Reader:
    def __init__(self, sections: dict[str, Node], source: str) -> None:
        self.sections = {key: sections.get(key, Node("", source)) for key in _KEYS}
        self.names: dict[str, sp.Symbol] = {}
        self.places: dict[str, str] = {}
        self.labels: dict[str, Label] = {}
        self.characters = 0

    def model(self, name: str) -> Model:
        sections = self.sections
        equations = self.declare("equations")
        if not equations:
            raise ModelError(
                "no 'equations:'; give one for each state", sections["equations"].place
            )
        if len(equations) > limits.STATES:
            raise ModelError(
                f"{len(equations)} states; the limit is {limits.STATES}",
                sections["equations"].place,
            )
        self.states = tuple(equations)
        self.places |= {f"{state}'": node.place for state, node in equations.items()}
        parameters, shorthands = self.declare("parameters"), self.declare("definitions")
        values = {p: self.formula(node, f"parameter {p}", p) for p, node in parameters.items()}
        definitions = {
            d: self.formula(node, f"definition of {d}", d) for d, node in shorthands.items()
        }
        tied = {p: value for p, value in values.items() if value.free_symbols}
        model = Model(
            name=sections["name"].text("name") or name,
            written={
                x: self.formula(node, f"equation for {x}", x) for x, node in equations.items()
            },
            settings={p: value for p, value in values.items() if p not in tied},
            starts=self.starts(),
            definitions=definitions | tied,
            infected=self.infected(),
            labels=self.labels,
            description=sections["description"].text("description"),
            time_unit=sections["time_unit"].text("time_unit"),
            places=self.places,
        )
        for parameter in tied:
            with located(self.places[parameter.name], f"parameter {parameter}"):
                if self.constant(model, parameter).xreplace(model.values).is_negative:
                    raise ModelError("it is negative; it must be 0 or more")
        model = replace(
            model,
            new_infections=self.by_state("new_infections", model.infected, "infected state")
            or None,
            disease_free=self.disease_free(model),
            assumptions=self.assumptions(model),
            scenarios=self.scenarios(model),
        )
        return replace(model, claims=read_claims(sections["claims"], model))

    def declare(self, section: str) -> dict[sp.Symbol, Node]:
        declared = {}
        for key, node in self.sections[section].mapping(section).items():
            with located(node.place, section):
                name = identifier(_state_name(key) if section == "equations" else key)
                if name in self.names:
                    line = self.places[name].rpartition(":")[2]
                    raise ModelError(f"duplicate name '{name}', also on line {line}; keep one")
            self.names[name], self.places[name] = symbol(name), node.place
            declared[symbol(name)] = node
        return declared

    def formula(self, node: Node, what: str, name: sp.Symbol | None = None) -> sp.Expr:
        """Read a formula; that of a `name` may be in the long form, with description and unit."""
        if name is not None and isinstance(node.value, dict):
            long = node.mapping(what, ("value", *Label._fields))
            old = self.labels.get(name.name, Label())
            given = {key: long[key].text(key) for key in Label._fields if key in long}
            self.labels[name.name] = old._replace(**given)
            node = long.get("value", Node("", node.place))
        with located(node.place, what):
            self.characters += len(node.text(what))
            if self.characters > limits.FORMULA_CHARACTERS:
                raise ModelError(
                    f"formulas pass the limit of {limits.FORMULA_CHARACTERS} characters"
                )
            return Parser(node.text(what), self.names).formula()

    def by_state(self, section: str, allowed: tuple[sp.Symbol, ...], kind: str) -> Values:
        found = {}
        for key, node in self.sections[section].mapping(section).items():
            with located(node.place, section):
                state = pick(kind, key.removesuffix("(0)"), allowed)
                if state in found:
                    raise ModelError(f"duplicate key '{state}'; keep one")
            found[state] = self.formula(node, f"{section} {state}", state)
            self.places[state.name if section == "initial" else f"{section} {state}"] = node.place
        return found

    def starts(self) -> Values:
        starts = self.by_state("initial", self.states, "state")
        missing = [state.name for state in self.states if state not in starts]
        if starts and missing:
            raise ModelError(
                f"initial: no value for {', '.join(missing)}; give every state one, 0 if it is empty",
                self.sections["initial"].place,
            )
        return starts

    def infected(self) -> tuple[sp.Symbol, ...]:
        chosen = set()
        for node in self.sections["infected"].items("infected"):
            with located(node.place, "infected"):
                chosen |= {pick("state", n, self.states) for n in node.text("a state").split(",")}
        return tuple(state for state in self.states if state in chosen)

    def constant(self, model: Model, formula: sp.Expr) -> sp.Expr:
        expanded = model.expand(formula)
        if others := expanded.free_symbols - set(model.parameters):
            raise ModelError(
                f"only parameters may appear here, and {min(others, key=str)} is not one"
            )
        return expanded

    def disease_free(self, model: Model) -> Values:
        state = self.by_state("disease_free", self.states, "state")
        for name, value in state.items():
            with located(self.places[f"disease_free {name}"], f"disease_free {name}"):
                if limits.substitute(self.constant(model, value), model.values).is_negative:
                    raise ModelError("it is negative; it must be 0 or more")
                if name in model.infected and value != 0:
                    raise ModelError("an infected state is 0 when there is no disease")
        return state

    def assumptions(self, model: Model) -> tuple:
        found = []
        for node in self.sections["assume"].items("assume"):
            with located(node.place, "assume"):
                for condition in Parser(node.text("a condition"), self.names).conditions():
                    limits.substitute(self.constant(model, condition.margin), model.values)
                    found.append(condition)
        return tuple(found)

    def scenarios(self, model: Model) -> dict[str, Scenario]:
        scenarios = {}
        for name, node in self.sections["scenarios"].mapping("scenarios").items():
            parts = node.mapping(f"scenario {name}", Scenario._fields)
            changes: dict[str, Values] = {"parameters": {}, "initial": {}}
            for part, allowed in (
                ("parameters", (*model.parameters, *model.definitions)),
                ("initial", model.states),
            ):
                for key, entry in parts.get(part, Node("", "")).mapping(part).items():
                    with located(entry.place, f"scenario {name}"):
                        target = pick("state" if part == "initial" else "parameter", key, allowed)
                        value = changes[part][target] = self.formula(
                            entry, f"{key} in scenario {name}"
                        )
                        if value.is_negative:
                            raise ModelError(f"{key} is negative; it must be 0 or more")
            description = parts["description"].text("description") if "description" in parts else ""
            scenarios[name] = Scenario(changes["parameters"], changes["initial"], description)
            if len(scenarios) > limits.SCENARIOS:
                raise ModelError(
                    f"more than {limits.SCENARIOS} scenarios, which is the limit", node.place
                )
            with located(node.place, f"scenario {name}"):
                model.set(changes["parameters"] | changes["initial"])
        return scenarios


def _state_name(key: str) -> str:
    """`S`, `S'` and `dS/dt` all name the state S."""
    key = key.replace("(t)", "")
    derivative = re.fullmatch(r"d *(\w+) */ *dt", key)
    return derivative[1] if derivative else key.removesuffix("'")
