format: jb-book
root: book/welcome
parts:
  - caption: One river
    chapters:
      - file: notebooks/01_floods_and_risk
      - file: notebooks/02_distributions_and_lmoments
      - file: notebooks/03_fitting_the_glo
  - caption: The publications
    chapters:
      - file: book/scorecard
      - file: book/errata
  - caption: Manual
    chapters:
      - file: book/reading_files
      - file: book/methods
      - file: book/commands
      - file: book/api
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/references
