/* Every tolerance that a claim rests on, each with its reason. docs/guarantees.md quotes them. */
#ifndef AMPEC_BASE_TOLERANCES_H
#define AMPEC_BASE_TOLERANCES_H

/* ---- Points ---- */

/* `ampec check` accepts a point whose scaled violations are at most this. */
#define TOLERANCE_FEASIBLE 1e-6

/* The search asks more of an incumbent, so that it passes a check that rounds differently, and so
 * that it gains next to nothing in the objective from its violations. */
#define TOLERANCE_INCUMBENT 1e-8

/* ---- Gaps ---- */

/* The paper's stopping rule, |objective - bound| <= gap (|objective| + 1), uses this by default. */
#define TOLERANCE_DEFAULT_GAP 1e-4

/* Bounds are computed in floating point, so a smaller gap is read as this one. */
#define TOLERANCE_SMALLEST_GAP 1e-9

/* ---- Model ---- */

/* Published data has about seven digits, which turns a singular Hessian slightly indefinite. With
 * its diagonal scaled to ones, a Hessian counts as convex if it is positive definite once each
 * diagonal entry has grown by this much of its row's length. */
#define TOLERANCE_CONVEXITY 1e-6

/* ---- Linear and quadratic subproblems ---- */

/* ---- Nonlinear subproblems ---- */

/* ---- Boxes over pairs ---- */

/* ---- Boxes over a market ---- */

#endif
