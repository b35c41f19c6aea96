"""Solvers of the Eisenberg-Gale program, and the certificate that checks them all."""
