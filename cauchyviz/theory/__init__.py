"""The paper's predictions: Hardy spaces, growth, saddle points, node counts, and the best radii for all orders."""
