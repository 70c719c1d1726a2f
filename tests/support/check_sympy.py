"""Usage: check_sympy.py MODULE, with a JSON list of cases on standard input.

Each case gives values for symbols and the expected values of the module's expressions.
"""

import json
import runpy
import sys

import mpmath
import sympy as sp

module = runpy.run_path(sys.argv[1])


def number(expression):
    """SymPy's own quadrature stumbles over kinks, so integrals are split finely."""

    def integrate(integral):
        (variable, low, high), body = integral.limits[0], integral.function
        function = sp.lambdify(variable, body, "mpmath")
        edges = sp.Interval(low, high).intersect(sp.Interval(-30, 30))
        points = mpmath.linspace(float(edges.start), float(edges.end), 301)
        return sp.Float(mpmath.quad(function, points, maxdegree=2))

    summed = expression.replace(lambda part: isinstance(part, sp.Sum), sp.Sum.doit)
    return float(summed.replace(lambda part: isinstance(part, sp.Integral), integrate))


for case in json.load(sys.stdin):
    values = {sp.Symbol(name): sp.Rational(v) for name, v in case["at"].items()}
    values |= module["defaults"]
    values |= {module["params"][n]: sp.Rational(v) for n, v in case["set"].items()}
    for name, expected in case["expect"].items():
        is_source = name.startswith("source ")
        expression = module["sources"][name[7:]] if is_source else module[name]
        found = number(expression.subs(values))
        assert abs(found - expected) <= case["tolerance"], (name, found, expected, case)
