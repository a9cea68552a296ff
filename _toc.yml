format: jb-book
root: book/welcome
parts:
  - caption: One river
    chapters:
      - file: notebooks/00_from_river_to_record
      - file: notebooks/01_floods_and_risk
      - file: notebooks/02_distributions_and_lmoments
      - file: notebooks/03_fitting_the_glo
      - file: notebooks/04_rivals
      - file: notebooks/05_invariant_positions
      - file: notebooks/06_exact_positions
      - file: notebooks/07_anderson_darling
      - file: notebooks/08_how_sure
      - file: notebooks/09_historical_floods
  - caption: Many rivers
    chapters:
      - file: notebooks/10_do_regions_differ
      - file: notebooks/11_standardisation
      - file: notebooks/12_clustering
      - file: notebooks/13_index_flood
      - file: notebooks/14_robustness_and_ungauged
  - caption: Beyond the theses
    chapters:
      - file: notebooks/15_open_questions
      - file: notebooks/16_peaks_over_threshold
      - file: notebooks/17_trend_and_change
      - file: notebooks/18_national_methods
      - file: notebooks/21_what_other_rivers_know
  - caption: Your own work
    chapters:
      - file: notebooks/19_your_river
      - file: notebooks/20_your_region
  - caption: Practicals
    chapters:
      - file: notebooks/practicals/p1_annual_maxima
      - file: notebooks/practicals/p2_lmoments
      - file: notebooks/practicals/p3_glo
      - file: notebooks/practicals/p4_invariant_positions
      - file: notebooks/practicals/p5_anderson_darling
      - file: notebooks/practicals/p6_bootstrap
      - file: notebooks/practicals/p7_historical_floods
      - file: notebooks/practicals/p8_pooling
      - file: notebooks/practicals/p9_clustering
      - file: notebooks/practicals/p10_posterior
  - caption: The publications
    chapters:
      - file: book/scorecard
      - file: book/errata
      - file: book/ahmads_stations
      - file: book/whole_uk
      - file: notebooks/appendix_glo
      - file: notebooks/appendix_invariant_positions
      - file: notebooks/appendix_exact_positions
      - file: notebooks/appendix_anderson_darling
      - file: notebooks/appendix_standard_errors
      - file: notebooks/appendix_historical_floods
      - file: notebooks/appendix_regional_differences
      - file: notebooks/appendix_standardisation
      - file: notebooks/appendix_clustering
      - file: notebooks/appendix_index_flood
      - file: notebooks/appendix_robustness
  - caption: Manual
    chapters:
      - file: book/install
      - file: book/for_lecturers
      - file: book/assessment
      - file: book/commands
      - file: book/reading_files
      - file: book/agency_files
      - file: book/daily_series
      - file: book/reports
      - file: book/studies
      - file: book/worked_studies
      - file: book/methods
      - file: book/bayesian
      - file: book/cautions
      - file: book/peaks_and_trends
      - file: book/bulletin17c
      - file: book/feh
      - file: book/speed
      - file: book/publishing
      - file: book/api
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/references
