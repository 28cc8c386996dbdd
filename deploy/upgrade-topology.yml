# Which release may follow which. docs/upgrading.md describes the fields.
- version: 0.1.0.0
