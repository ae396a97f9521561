"""The benchmark that compares rewarp with other warping tools."""
