# How each method is drawn, in every figure. An edit redraws only the figures that use the entry.
# A colour is a name in style.COLORS, or any of Matplotlib's. Other keys go to its plot().
# Methods that share a figure should differ in line or marker as well as in colour.

truth: {label: "True", color: black, linestyle: "-"}
estimate: {label: Estimated, color: vermilion, linestyle: "--"}
optimum: {label: Certified optimum, color: black, linestyle: ":"}

bcd: {label: Block coordinate descent, color: blue, linestyle: "-"}
pca: {label: PCA (Lakhina et al.), color: orange, linestyle: "--"}
anomography: {label: Anomography (Zhang et al.), color: green, linestyle: "-."}
alternating: {label: Alternating lasso and SVT, color: purple, linestyle: "--"}
batch: {label: Batch estimator, color: blue, linestyle: "-"}
detect: {label: "srrm.detect, defaults", color: black, linestyle: "-", marker: o}
duna: {label: DUNA, color: blue, linestyle: "-"}
apg: {label: Centralized APG, color: vermilion, linestyle: "--"}
admm: {label: Centralized ADMM, color: vermilion, linestyle: "--"}
auto: {label: "Centralized, srrm", color: grey, linestyle: "-."}
dmc: {label: DMC, color: blue, linestyle: "-"}
svt: {label: Centralized SVT, color: vermilion, linestyle: "--"}
rls: {label: Online RLS (Algorithm 2), color: vermilion, linestyle: "--", marker: o}
sgd: {label: Stochastic gradient, color: orange, linestyle: ":", marker: s}
nesterov: {label: With momentum (Algorithm 3), color: green, linestyle: "-.", marker: "^"}
rebalanced: {label: "Algorithm 2, rebalanced", color: purple, linestyle: "-", marker: D}
p1: {label: "(P1)", color: vermilion, linestyle: "--"}
tomogravity: {label: Tomogravity (Zhang et al.), color: green, linestyle: "-.", marker: s}
p5: {label: "(P5)", color: blue, linestyle: "-."}
past_mean: {label: Mean of the past periods, color: grey, linestyle: ":"}
e_sum: {label: "Sum, $e_{x+a}$", color: black, linestyle: "-", marker: o}
e_x: {label: "Nominal, $e_x$", color: blue, linestyle: ":", marker: v}
e_a: {label: "Anomalous, $e_a$", color: vermilion, linestyle: "--", marker: "^"}

dadmm: {label: D-ADMM, color: blue, linestyle: "-", marker: o}
zhu: {label: "Zhu et al. [16]", color: vermilion, linestyle: "--", marker: s}
olshevsky: {label: "Olshevsky and Tsitsiklis [26]", color: green, linestyle: "-.", marker: "^"}
schizas: {label: "Schizas et al. [21]", color: purple, linestyle: ":", marker: D}
subgradient: {label: Subgradient, color: grey, linestyle: "-", marker: v}
gauss_seidel: {label: "Multipliers, Gauss–Seidel", color: orange, linestyle: "--", marker: P}
dqa: {label: "Multipliers, DQA", color: sky, linestyle: "-.", marker: "<"}
nesterov_multipliers: {label: "Double-looped Nesterov", color: black, linestyle: ":", marker: ">"}

best_response: {label: Parallel best response, color: green, linestyle: "-", marker: o}
factored_admm: {label: Factored ADMM, color: orange, linestyle: "--", marker: s}
bcd_recomputed: {label: "BCD, no kept residual (extrapolated)", color: sky, linestyle: "--"}
least_cost: {label: Least cost found, color: purple, linestyle: ":"}
lower_bound: {label: Certified lower bound, color: purple, linestyle: ":"}

ours: {label: "srrm, defaults", color: black, linestyle: "-", marker: o}
interpolation: {label: Linear interpolation, color: grey, linestyle: ":", marker: x}
running_median: {label: Running median, color: grey, linestyle: ":", marker: x}
usual_day: {label: Usual day, color: sky, linestyle: "--", marker: v}
usual_level: {label: Mean of the samples, color: sky, linestyle: "--", marker: v}
mahalanobis: {label: Mahalanobis distance, color: purple, linestyle: "-.", marker: D}
chained: {label: IterativeImputer (scikit-learn), color: purple, linestyle: "-.", marker: D}
tsb_pca: {label: PCA (TSB-AD), color: orange, linestyle: "--"}
tsb_forest: {label: Isolation forest (TSB-AD), color: green, linestyle: "-."}

in_network: {label: In the network, color: green, linestyle: "-", marker: s}
levelled: {label: "Central tracker, level removed", color: purple, linestyle: "-."}
alone: {label: Each router alone, color: sky, linestyle: "-.", marker: x}
changing_routes: {label: Routes that change, color: orange, linestyle: "--", marker: "^"}
shortest_paths: {label: Shortest paths, color: grey, linestyle: ":", marker: x}
learned_routing: {label: Learned routing, color: black, linestyle: "-", marker: o}
relaxed: {label: Relaxed ADMM, color: green, linestyle: "-", marker: s}
stale: {label: "Plain ADMM, on the last message heard", color: grey, linestyle: ":", marker: x}

published: {label: Published, color: black, linestyle: none, marker: "*", markersize: 9, markerfacecolor: white, markeredgewidth: 0.8, zorder: 5}
