"""The OpenMDAO components, the group and the hooks.

In this package each of OpenMDAO's names comes from its own module. `openmdao.api` would import
matplotlib and every driver too, which takes longer than a small optimization.
"""
