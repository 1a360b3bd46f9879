"""Writes payments.csv for the tutorial: eight weeks of random payments, and one week of fraud."""

import csv
import random
from datetime import datetime, timedelta

START, WEEK = datetime(2024, 3, 7), timedelta(weeks=1)
ACCOUNTS = [f"acct-{number:04}" for number in range(3000)]
RING = ACCOUNTS[2000:2020]

rng = random.Random(0)
# Accounts with low numbers are the busiest.
activity = [1 / (number + 30) for number in range(len(ACCOUNTS))]
payers, payees = (rng.choices(ACCOUNTS, activity, k=100_000) for _ in range(2))
payments = [
    (START + 8 * WEEK * rng.random(), payer, payee)
    for payer, payee in zip(payers, payees, strict=True)
    if payer != payee
]

# In the fifth week, money goes from a member of the ring through two others and back.
for _ in range(300):
    time = START + WEEK * (4 + rng.random())
    first, second, third = sorted(RING, key=lambda _: rng.random())[:3]
    for payer, payee in (first, second), (second, third), (third, first):
        time += timedelta(minutes=1 + 15 * rng.random())
        payments.append((time, payer, payee))

# The last 900 payments are the ring's. Each member keeps 2% of what it passes on.
amounts = [rng.lognormvariate(5, 1) for _ in payments[:-900]]
for _ in range(300):
    start = rng.uniform(500, 900)
    amounts += [start, 0.98 * start, 0.96 * start]

with open("payments.csv", "w", newline="", encoding="utf-8") as file:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["time", "payer", "payee", "amount"])
    for (time, *ends), amount in sorted(zip(payments, amounts, strict=True)):
        writer.writerow([time.isoformat(" ", "seconds"), *ends, f"{amount:.2f}"])
