import json

import pytest

import malaria_core as mc

TRUE, FALSE = mc.check_number("1.0", 1), mc.check_number("1.0", 2)


def test_an_entry_has_the_keys_of_the_ledger_in_plain_text():
    entry = mc.Ledger("paper").record(
        "r0", "(1)", r"$R_0 \le \beta/\mu_h$.", FALSE, severity="result", correction="It is 2."
    )
    found = json.loads(json.dumps(entry.to_json()))
    assert found["id"] == "paper/r0"
    assert found["statement"] == "R0 <= beta/mu_h."
    assert (found["where"], found["verdict"], found["witness"]) == (
        "(1)",
        "refuted",
        {"value": "2"},
    )
    assert "not the printed 1.0" in found["evidence"]


@pytest.mark.parametrize(
    ("verdict", "options"),
    [
        ("confirmed", {}),
        (FALSE, {}),
        (FALSE, {"severity": "result"}),
        (FALSE, {"severity": "grave", "correction": "It is 2."}),
        (TRUE, {"severity": "result", "correction": "It is 2."}),
        (TRUE, {"source": "rumour"}),
    ],
)
def test_text_that_does_not_fit_its_verdict_is_refused(verdict, options):
    with pytest.raises(mc.ModelError):
        mc.Ledger("paper").record("r0", "(1)", "It is 1.", verdict, **options)


def test_several_claims_are_as_weak_as_the_weakest():
    sampled = mc.check_solution(mc.load("ross_macdonald"), "I_h > 0.5", time=500)
    assert mc.all_of(TRUE, TRUE).status == "confirmed"
    assert mc.all_of(TRUE, sampled).status == "supported"
    assert mc.all_of(sampled, FALSE, TRUE) is FALSE


def test_a_verdict_has_no_truth_value():
    with pytest.raises(TypeError):
        bool(FALSE)
