# The runtime environment of a Ray job, for a cluster that has nothing but Ray. Submit from the checkout.
py_modules: [mpcsim, congest, framework]
pip: [matplotlib, numba, numpy, rich, scipy, typer]
