"""Take a rank-deficient LP to its solution with a method that needs independent rows.

In a balanced transport problem the supplies add up to the demands, so one equation follows from
the others. A Newton method's KKT matrix is then singular. Remove the row, solve, and hand back
duals for the model as it was written.
"""

import numpy as np
import scipy.optimize
import scipy.sparse as sp

import sparse_rrge as sr
from sparse_rrge import lp

names = ["Bergen", "Kiel", "Gdansk", "Lyon", "Turin", "Graz"]
supply, demand = [7000, 12400, 7100], [13700, 5800, 7000]
cost = np.array([[4, 6, 9], [5, 3, 8], [7, 4, 2]]).ravel()  # from each source to each sink

ones, identity = np.ones((1, 3)), sp.eye_array(3)
A = sp.vstack([sp.kron(identity, ones), sp.kron(ones, identity)], format="csr")
b = np.array(supply + demand)


def describe_kkt(constraints):
    kkt = sp.block_array([[sp.eye_array(len(cost)), constraints.T], [constraints, None]])
    return f"order {kkt.shape[0]}, rank {sr.matrix_rank(kkt)}"


reduced = lp.remove_redundant_rows(A, b, prefer="first")
print("KKT matrix before:", describe_kkt(A))
for row in reduced.dropped:
    terms = (f"{weight:+g} {names[i]}" for i, weight in zip(*reduced.explain(row), strict=True))
    print(f"dropped {names[row]} =", *terms)
print("KKT matrix after:", describe_kkt(reduced.A))

solution = scipy.optimize.linprog(cost, A_eq=reduced.A, b_eq=reduced.b, method="highs-ipm")
duals = reduced.expand_duals(solution.eqlin.marginals)
print(f"cost {solution.fun:.0f}, dual objective {b @ duals:.0f}")
print(f"largest violation of the original equations: {abs(A @ solution.x - b).max():.6f}")

# The same in one call.
print(f"lp.linprog: cost {lp.linprog(cost, A_eq=A, b_eq=b).fun:.0f}")
