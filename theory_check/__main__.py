from theory_check.cli import main

main(prog_name="theory-check")
