"""``python -m fairsched`` is the ``fairsched`` command."""

from fairsched.cli import main

if __name__ == "__main__":
    main(prog_name="fairsched")
