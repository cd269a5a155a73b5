"""A small line list, as text and as a workbook."""

import io

import pandas as pd

CLEAN = """id,infector,date,age,place
007,,2020-03-01,7.5,Café
45,007,2020-03-05,31,School
46,007,2020-03-14,,School
x1,45,2020-03-20,1.25,Home
"""


def workbook():
    content = io.BytesIO()
    with pd.ExcelWriter(content) as writer:
        pd.DataFrame([["About this study"]]).to_excel(
            writer, sheet_name="Notes", header=False, index=False
        )
        table = pd.read_csv(
            io.StringIO(CLEAN), dtype={"id": str, "infector": str}, parse_dates=["date"]
        )
        table.to_excel(writer, sheet_name="Cases", index=False, startrow=2, startcol=1)
    return content.getvalue()
