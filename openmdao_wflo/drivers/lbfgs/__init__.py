"""`LBFGSDriver`. Only `driver`, `variables`, `adjoint` and `farm_rules` know OpenMDAO."""
