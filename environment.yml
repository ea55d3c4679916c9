# For conda users: conda-forge's cyipopt, in place of the cyipopt-wheels that pip would put over it.
#   conda env create -f environment.yml && conda activate colopt && pip install --no-deps .
name: colopt
channels: [conda-forge]
dependencies:
  - python>=3.11,<3.14
  - cyipopt>=1.5
  - pip
  - pip:
      - casadi>=3.7
      - chemicals>=1.5,<2
      - fluids>=1.3
      - loky>=3.5
      - matplotlib>=3.8
      - numpy>=2.0
      - openpyxl>=3.1
      - pandas>=2.2
      - pint>=0.24
      - pydantic>=2.9
      - pyomo>=6.11,<6.12
      - scipy>=1.13
      - thermo>=0.6,<0.7
