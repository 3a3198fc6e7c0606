"""The fields of every saved result, one module to a kind. mypy holds writers and readers to them.

They are typed dictionaries because they pass through JSON: from workers, checkpoints and files.
A float that is NaN in memory is None once it has been saved. A field is `NotRequired` if some results
have no value for it. Fields that an earlier release did not write are added by `common.upgrade`.
"""
