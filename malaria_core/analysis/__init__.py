"""The mathematics: reproduction numbers, equilibria, stability and proofs. Nothing here prints."""
