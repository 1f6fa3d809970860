"""Figures of lifelike motion, which are taken alike from generated clips and from captured people."""
