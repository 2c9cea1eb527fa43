"""Cheap guesses of A11. Algorithm 1 is right from any basis, so a guess may be wrong."""
