"""Old module paths that users' pickles name. Nothing else may import them."""
