"""Checks that decide claims, their verdicts, and the ledger that collects them."""
