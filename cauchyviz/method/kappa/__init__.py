"""The condition number κ, the mean and maximum of |f| on circles, and the radii that minimise κ."""
