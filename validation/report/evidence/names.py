"""Each test's name for readers, and what its statistic is, in the order of the report."""

TEST_NAMES = {
    "auc": ("AUC", "area under the ROC curve"),
    "best_ratio": ("Against the best ratio", "DeLong's z"),
    "auc_decline": ("AUC against development", "z, on grades"),
    "accuracy_ratio": ("Accuracy ratio", "2·AUC − 1"),
    "ks": ("Kolmogorov-Smirnov", "largest distance"),
    "brier": ("Brier score", "mean squared error"),
    "log_loss": ("Log loss", "mean negative log-likelihood"),
    "hit_ratio": ("Hit ratio", "defaulters flagged at the cut-off"),
    "correlated_binomial": ("Binomial, correlated", "defaults"),
    "binomial_by_grade": ("Binomial, correlated, by grade", "defaults in the worst-fitting grade"),
    "overstatement": ("Overstatement, correlated", "defaults"),
    "correlated_traffic_lights": ("Traffic lights, correlated", "years by colour, as digits"),
    "grade_order": ("Grade order", "inverted pairs of grades"),
    "binomial": ("Binomial, independent", "defaults"),
    "traffic_lights": ("Traffic lights, independent", "years by colour, as digits"),
    "normal": ("Normal test", "z"),
    "jeffreys": ("Jeffreys", "default rate"),
    "chi_square": ("Hosmer-Lemeshow", "χ²"),
    "spiegelhalter": ("Spiegelhalter", "z"),
    "grade_ranges": ("Grade ranges", "grades outside their range"),
    "asset_correlation": ("Asset correlation", "estimate"),
    "homogeneity_by_industry": ("Homogeneity across industry", "defaults of the group that stands out most"),
    "homogeneity_by_size": ("Homogeneity across size", "defaults of the group that stands out most"),
    "heterogeneity": ("Heterogeneity of grades", "neighbours whose default rate rises"),
    "psi": ("PSI over grades", "index"),
    "concentration": ("Concentration", "Herfindahl index"),
    "concentration_rise": ("Concentration against development", "Herfindahl index, newest filings"),
    "migration_order": ("Order of migration", "cells above their nearer neighbour"),
    "upper_bandwidth": ("Bandwidth of downgrades", "share of the furthest move"),
    "lower_bandwidth": ("Bandwidth of upgrades", "share of the furthest move"),
}


def described(name: str) -> tuple[str, str]:
    """A test's title and what its statistic is. One that is not listed goes by its own name."""
    return TEST_NAMES.get(name, (name.replace("_", " ").capitalize(), ""))
