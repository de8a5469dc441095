"""The library that every adapter shares. It knows no venue and no order rule."""
