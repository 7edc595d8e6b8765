"""Manoeuvre planning for spinning craft.

After Ninomiya et al., "Attitude and Orbit Control of SAKIGAKE (1985-001-A) and SUISEI
(1985-073-A)" (1985), which "the paper" means throughout this package.
"""
