"""The OpenMDAO components, the group, the hooks and the driver.

Here and in `runs`, each of OpenMDAO's names comes from its own module. `openmdao.api` would import
matplotlib and every driver too, which takes longer than a small optimization.
"""
