"""The numbers that the paper prints, for its claims and for the marks in its figures."""

SHARE = 0.1  # of the flows' cells, at which Section IX-B states its gains
GAINS = {"e_x": 0.45, "e_a": 0.18}
ERRORS = {"e_x": {"p1": 0.62, "p5": 0.19}, "e_a": {"p1": 0.73, "p5": 0.27}}  # Section IX-C
