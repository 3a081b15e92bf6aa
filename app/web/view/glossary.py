"""The terms in the tables and figures of a study and of a backtest."""

_INTERVAL = "The range in which the true figure lies with 95% confidence, given so few days."

STUDY = [
    ("SCUC", "Security-constrained unit commitment: the deterministic day, with no set."),
    (
        "RUC",
        "Robust unit commitment with the budget set: each error has a range, and only so many "
        "reach its end at once.",
    ),
    ("TRUC", "RUC with a polyhedral set that follows how each series' errors persist in time."),
    ("TSRUC", "The same, with the correlation between series as well: in time and in space."),
    ("ellipsoid", "An ellipsoid fitted to the errors' covariance."),
    ("calibrated", "A set sized on past days, so that the share α of new days is survived."),
    ("α", "The confidence. Except for calibrated, it sizes the set by a formula."),
    ("α_T, α_S", "The confidences that size RUC's budgets over time and over series."),
    ("Over SCUC", "The forecast case's cost above that of the deterministic day."),
    ("Gap", "How far the cost may lie above the least possible."),
    ("Outcome", "Optimal: the gap asked for is met. Feasible: a schedule, with a wider gap."),
    ("Verdict on its set", "Certified: proved to survive every error in that model's own set."),
    ("Robust level", "The share of replayed days on which some redispatch breaks no limit."),
    ("95% from, to", _INTERVAL),
    ("Online capacity", "The maximum output of the units that are on, added up over the day."),
    ("Short", "Load not served, over all the replayed days."),
    (
        "(35), (41)",
        "The two objectives of Zhang et al. (2019), whose tables and figures these follow: the "
        "least cost of the forecast case, and the least cost of the set's worst case.",
    ),
    (
        "Scenario 1, 2, 3",
        "Every series at a bound: net load low all day, swinging each period from low, and "
        "swinging from high. Failing one that is outside the set contradicts no proof.",
    ),
]

BACKTEST = [
    ("Policy", "A way to schedule each day: for a set of errors, or with a reserve rule."),
    ("calibrated", "A set sized on past days, so that the stated share of new days is survived."),
    (
        "budget, polyhedral, ellipsoidal",
        "Sets that their number sizes by a formula. It is not a share of days survived.",
    ),
    ("no reserve, deterministic", "The day scheduled for its forecast alone."),
    ("3% load + 5% wind", "A rule: hold those shares of the forecast as spinning reserve."),
    (
        "99% quantile",
        "A rule: hold the rise in net load that 99% of past days stayed under in that period. "
        "With “2 ×” it is doubled, and with “less idle” idle quick-start units count towards it.",
    ),
    ("perfect information", "Each day scheduled on what really came: a yardstick, not a policy."),
    (
        "Real cost",
        "Of each day dispatched period by period as its errors came, with violations paid for.",
    ),
    ("The best rule", "The rule with the least real cost, chosen in hindsight."),
    ("Survived", "Days on which the dispatch broke no limit."),
    ("95% interval", _INTERVAL),
    ("Broken, violation", "Load not served, surplus and overloads, over all days."),
]
# The tables that a backtest without real costs shows have these too.
BACKTEST_DAYS = [
    ("Extra cost", "The forecast case's cost above that of the deterministic day."),
    ("Certified", "Days whose schedule was proved for the whole set."),
    ("On the fallback", "Days on which part of the set was given up, or limits were priced."),
]
