"""Validate a command's flags with the spec that validates the same keys in a file."""

import argparse
from typing import TypeVar

from pydantic import ValidationError

from tmrbench_models import InputError
from tmrbench_models.files.complaints import first_complaint
from tmrbench_models.files.specs import Spec

S = TypeVar("S", bound=Spec)


def from_flags(spec: type[S], args: argparse.Namespace, **values: object) -> S:
    """The spec, from ``values`` and the flags named after its keys. A complaint names the flag."""
    flags = vars(args) | values
    given = {key: flags[key] for key in spec.model_fields if flags.get(key) is not None}
    try:
        return spec.model_validate(given)
    except ValidationError as error:
        place, cause = first_complaint(error.errors(include_url=False), given)
        raise InputError(f"--{place[0].replace('_', '-')} {cause}") from None
