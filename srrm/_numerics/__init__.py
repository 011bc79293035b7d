"""What the solvers share: array types, linear algebra, acceleration and the iteration loop."""
