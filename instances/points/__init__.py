"""Networks between points, where any two may be joined by a straight line."""
