"""The rate budget: limits as data, a store that counts, and a queue that decides who goes next."""
