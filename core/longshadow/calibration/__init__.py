"""A fit in the form in which it is saved, shared and projected from."""
