"""Farm aerodynamics that a system file of Ard can name. Nothing here imports Ard."""
