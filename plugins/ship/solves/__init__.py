"""The worst members by finite elements. `worst` takes the steps in their order."""
