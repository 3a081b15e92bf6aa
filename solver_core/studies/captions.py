"""The paper's data figures, under its own numbers. Its figure 4 is a flow chart."""

SUBJECTS = {
    1: "Errors in successive periods",
    2: "Correlation between periods",
    3: "The errors beside a normal distribution",
    5: "The three sets, by confidence",
    6: "The three sets, by time budget",
    7: "Commitment by model",
    8: "Cost by confidence",
    9: "The forecasts",
    10: "Correlation between series and periods",
    11: "Days survived by cost, which the paper does not plot",
}
CAPTIONS = {f"figure{n:02}.png": f"Figure {n}. {subject}" for n, subject in SUBJECTS.items()}
