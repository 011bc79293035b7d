"""The rates that the paper prints, for the claims and the figures alike."""

BATCH_RATES = {1: (0.021, 0.96), 0.75: (0.016, 0.69)}  # Fig. 4, by share observed: P_FA, P_D
INTERNET2_DETECTION = 0.93  # Fig. 7, at P_FA 0.04
ONLINE_FALSE_ALARM, ONLINE_DETECTION = 0.011, 0.72  # Fig. 8
