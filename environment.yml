# conda env create -f environment.yml && conda activate mibci
name: mibci
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - .[book]
