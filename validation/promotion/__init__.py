"""Which model is champion, as pure functions of verdicts, comparisons and the policy."""
