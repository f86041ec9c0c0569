"""Povinelli et al. 2002: four rhythms from two leads, in ever shorter windows."""
