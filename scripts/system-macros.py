#!/usr/bin/env python3
"""Asks gcc which macros it and the system headers define, and prints them as a table.

    scripts/system-macros.py > server/c/src/preprocess/system_macros.txt

It needs gcc for x86-64 Linux, with the 32-bit headers (Debian's gcc-multilib). The table holds
names and values only. server/c/src/preprocess/system.rs describes its format.
"""
import functools
import re
import subprocess
import sys
from collections import defaultdict

HEADERS = """assert.h complex.h ctype.h errno.h fenv.h float.h inttypes.h iso646.h limits.h locale.h
    math.h setjmp.h signal.h stdalign.h stdarg.h stdatomic.h stdbool.h stddef.h stdint.h stdio.h
    stdlib.h stdnoreturn.h string.h tgmath.h threads.h time.h uchar.h wchar.h wctype.h
    alloca.h malloc.h memory.h pthread.h strings.h sys/time.h sys/types.h unistd.h""".split()
MODELS = ["-m64", "-m32"]
# The most that the headers can define, and the least.
FEATURES = ["-D_GNU_SOURCE", "-D_ISOC99_SOURCE", "-D_POSIX_C_SOURCE=1"]
PREDEFINED, UNDEFINED, OPAQUE = "gcc", "-", "?"

NUMERAL = r"(?:0[xX][0-9a-fA-F]+|\d+)[uUlL]*"
ARITHMETIC = re.compile(rf"(?=.*\d)(?:{NUMERAL}\b|L'\\0'|[-+*/|&~<>() ])+")
TYPE_WORDS = r"(?:(?:signed|unsigned|char|short|int|long|_Bool|_Static_assert|_Alignas|_Alignof|_Noreturn) ?)+"
VERBATIM = re.compile(rf'{TYPE_WORDS}|(?:"\w*" ?)+|[!&|^~=]+|')

Macros = dict[str, str]


def gcc(flags: list[str], text: str) -> str:
    command = ["gcc", "-w", "-xc", "-", *flags]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def constants(model: str, texts: list[str]) -> dict[str, str]:
    """Each constant expression as one numeral of its type."""
    kinds = "int: 0, unsigned: 1, long: 2, unsigned long: 3, long long: 4, unsigned long long: 5"
    rows = (f"{half}, " for text in texts for half in (
        f"_Generic(({text}), {kinds}) + 8", f"(({text}) < 0) + 8",
        *(f"((unsigned long long) ({text}) >> {shift} & 0xffff) + 8" for shift in (0, 16, 32, 48))))
    assembly = gcc([model, "-S", "-o", "-"], f"int table[] = {{{''.join(rows)}}};")
    numbers = [int(number) - 8 for number in re.findall(r"\.long\s+(\d+)", assembly)]
    spelled = {}
    for position, text in enumerate(texts):
        kind, is_negative, *parts = numbers[6 * position:6 * position + 6]
        value = sum(part << 16 * place for place, part in enumerate(parts)) - (is_negative << 64)
        suffix = ["", "U", "L", "UL", "LL", "ULL"][kind]
        is_least = value in (-1 << 31, -1 << 63)
        spelled[text] = (f"({value + 1}{suffix} - 1)" if is_least
                         else f"({value}{suffix})" if is_negative else f"{value}{suffix}")
    return spelled


@functools.cache
def macros(header: str, model: str, feature: str = "") -> Macros:
    """What is defined once the header is included, each as it would follow the name in a #define."""
    flags = [model, "-E", *feature.split()]
    text = "" if header == PREDEFINED else f"#include <{header}>\n"
    heads = re.findall(r"^#define (\w+)(\(?)", gcc([*flags, "-dM"], text), re.M)
    calls = [name + "(7)" * bool(is_called) for name, is_called in heads
             if not is_called or name.endswith("_C")]
    output = gcc([*flags, "-P"], text + "".join(f'@"{it}" {it} @@\n' for it in calls))
    expanded = {name: " ".join(body.split()) for name, body in re.findall(r'@"(\w+)[(7)]*"(.*?)@@', output, re.S)}
    values = constants(model, sorted({it for it in expanded.values() if ARITHMETIC.fullmatch(it)}))
    found = {}
    for name, is_called in heads:
        body = expanded.get(name, OPAQUE)
        if is_called:
            suffix = re.fullmatch(r"7([UL]*)", body)
            found[name] = OPAQUE if not suffix else f"(n) n ## {suffix[1]}" if suffix[1] else "(n) n"
        else:
            found[name] = "= " + values[body] if body in values else ("= " + body).strip() if VERBATIM.fullmatch(body) else OPAQUE
    return found


def main() -> None:
    places: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for header in [PREDEFINED, *HEADERS]:
        usual = [macros(header, model) for model in MODELS]
        others = [macros(header, MODELS[0], feature) for feature in FEATURES if header != PREDEFINED]
        for name in sorted(set().union(*usual, *others)):
            if header == PREDEFINED or all(name not in macros(PREDEFINED, model) for model in MODELS):
                wide, narrow = (it.get(name, UNDEFINED) for it in usual)
                varies = any(it.get(name, UNDEFINED) != wide for it in others)
                places[(name + "~" * varies, *dict.fromkeys([wide, narrow]))].append(header)
    sections: dict[str, list[str]] = defaultdict(list)
    for row, headers in places.items():
        sections[" ".join(headers)].append("\t".join(row))
    version = gcc(["-E", "-P"], "#include <stdio.h>\n__GNUC__ __GLIBC__ __GLIBC_MINOR__").split()[-3:]
    print("# Made by scripts/system-macros.py, with gcc {} and glibc {}.{}.".format(*version))
    for headers_line, rows in sections.items():
        sys.stdout.write(f"[{headers_line}]\n" + "".join(f"{row}\n" for row in rows))


if __name__ == "__main__":
    main()
