usage:
  mandatory-flags:
    desc: >-
      None. The rules import harbench's library, so install the same version of the package
      beside Snakemake, with pip. docs/module.md has the steps.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
    report: true
  report: true
