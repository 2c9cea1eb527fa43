"""The method: start, basis, pricing and exchange, and the singular-value check.

Everything here sees the matrix scaled so that its largest entry is near 1, and runs with NumPy's
floating-point warnings off: an overflow is an expected sign of a poor basis.
"""
