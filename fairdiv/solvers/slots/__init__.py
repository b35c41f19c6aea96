"""Slots: everybody has the best k different items that their budget buys. See docs/slots.md."""
