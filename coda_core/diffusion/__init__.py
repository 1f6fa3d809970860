"""The denoiser, the sampler and the five models built from them."""
