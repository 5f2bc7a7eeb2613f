"""Shortcuts that suit some instances. `../accelerator.py` is their interface, and `../factory.py` lists them."""
