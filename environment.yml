name: srrm
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14  # some pins have no wheels for later ones
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
