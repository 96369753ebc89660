import pandas as pd
import pytest

DAYS = ["2024-01-15", "2024-01-16", "2024-01-17", "2024-01-18", "2024-01-19"]
GHCN = "STATION,NAME,DATE,AWND,PRCP,TMAX,TMIN\n"
LCD = "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyWindSpeed\n"


def each_day(row):
    return "".join(row.format(day=day, packed=day.replace("-", "")) + "\n" for day in DAYS)


def each_hour(row):
    return "".join(each_day(row.replace("HH", f"{hour:02}")) for hour in range(24))


# Each has a mean of 0 C or 5 C, and a wind of 10 mph if it has one.
FILES = {
    "GHCN standard": (GHCN + each_day("USW00000001,A,{day},10.0,0.12,40,24"), 0, 10),
    "GHCN metric": (GHCN + each_day("USW00000001,A,{day},4.47,3.1,9.4,0.6"), 5, 10),
    "GHCN tenths": (GHCN + each_day("USW00000001,A,{day},   45,   31,   70,   30"), 5, 10),
    "GHCN bulk": (
        each_day("USW00000001,{packed},TMAX,95,,,W,\nUSW00000001,{packed},TMIN,5,,,W,2400")
        + each_day("USW00000001,{packed},PRCP,300,,,W,"),
        5,
        None,
    ),
    "LCD": (LCD + each_hour("72000000001,{day}THH:52:00,FM-15,32,10"), 0, 10),
    "LCD version 2": (LCD + each_hour("USW00000001,{day}THH:52:00,FM-15,4.96,4.47"), 5, 10),
    "Meteostat": (
        "date,tavg,tmin,tmax,prcp,snow,wdir,wspd,wpgt,pres,tsun\n"
        + each_day("{day} 00:00:00,5.0,1,7,,,,16.1,,,"),
        5,
        10,
    ),
    "Meteostat daily bulk": (each_day("{day},,1.0,9.0,0.0,,200,16.1,,1010.0,"), 5, 10),
    "Meteostat hourly bulk": (each_hour("{day},HH,5.0,1,80,,,200,16.1,,1010,,3"), 5, 10),
    "Meteostat by year": (
        "year,month,day,temp,temp_source,tmin,tmax,wspd\n2024,1,15,5.0,dwd,1,7,16.1\n"
        "2024,1,19,5.0,dwd,1,7,16.1\n",
        5,
        10,
    ),
    "Open-Meteo daily": (
        "latitude,longitude,elevation\n52.5,13.4,38\n\ntime,temperature_2m_max (°C),"
        "temperature_2m_min (°C),apparent_temperature_mean (°C),wind_speed_10m_mean (km/h),"
        "shortwave_radiation_sum (MJ/m²)\n" + each_day("{day},9,1,-2,16.1,3.2"),
        5,
        10,
    ),
    "Environment Canada hourly": (
        '"Longitude (x)","Station Name","Climate ID","Date/Time (LST)","Year","Month","Day",'
        '"Time (LST)","Temp (°C)","Temp Flag","Dew Point Temp (°C)","Wind Spd (km/h)"\n'
        + each_hour('"-79.4","A","615","{day} HH:00","2024","01","15","HH:00","5","","1","16.1"'),
        5,
        10,
    ),
    "KNMI": ("# STN,YYYYMMDD,   FG,   TG\n" + each_day("  260,{packed},   45,   50"), 5, 10),
    "plain Fahrenheit": ("date,temperature_f,wind_kph\n" + each_day("{day},32,16.1"), 0, 10),
}


@pytest.mark.parametrize("name", FILES)
def test_publishers(read, name):
    text, celsius, wind = FILES[name]
    result = read(text)
    assert result.figures == ("weather", None, pytest.approx(celsius, abs=0.1), DAYS[0], DAYS[-1])
    assert result["wind_mph"][0] == (wind and pytest.approx(wind, abs=0.1))
    assert not result.rejected


def test_many_stations_stay_apart(read):
    result = read(GHCN + each_day("USW00000001,A,{day},,,50,32\nUSC00000002,B,{day},,,40,24"))
    means = dict(zip(result["station"], result["temperature_c"], strict=True))
    assert means == {"USW00000001": 5, "USC00000002": 0}


def test_an_unclear_unit_names_its_flag(read):
    text = "date,temperature\n" + each_day("{day},14")
    assert "--temperature-unit" in read(text).refusal
    assert read(text, temperature_unit="c")["temperature_c"][0] == 14
    assert read(text, temperature_unit="F")["temperature_c"][0] == -10


@pytest.mark.parametrize(("value", "celsius"), [(20, 20), (68, 20), (293.15, 20)])
def test_summer_shows_the_unit(read, value, celsius):
    result = read(f"date,temperature\n2024-07-01,{value}\n")
    assert result["temperature_c"] == [pytest.approx(celsius)]
    assert "no unit stated" in result.notes


def test_fahrenheit_called_celsius_is_refused(read):
    rows = "".join(f"2024-07-{day},{55 + day}\n" for day in range(1, 20))
    assert "impossible" in read("date,temperature_c\n" + rows).refusal


def test_codes_for_missing_are_not_temperatures(read):
    result = read("date,temperature_c\n2024-01-01,-9999\n2024-01-02,M\n2024-01-03,99\n2024-01-04,2")
    assert (result["temperature_c"], result.skipped, list(result.rejected)) == ([2], 2, [4])


def hourly(times, pattern):
    return "time,temperature_c\n" + "".join(f"{time:{pattern}},5\n" for time in times)


def test_a_day_with_few_hours_is_left_out(read):
    result = read(hourly(pd.date_range("2024-01-01", "2024-01-03 02:00", freq="h"), "%F %R"))
    assert (result.text("day"), result.skipped) == (["2024-01-01", "2024-01-02"], 3)


def test_hours_in_utc_fall_into_local_days(read):
    times = pd.date_range("2024-01-01 08:00", periods=24, freq="h")
    result = read(hourly(times, "%FT%RZ"), timezone="America/Los_Angeles")
    assert (result.text("day"), result.skipped) == (["2024-01-01"], 0)


def test_a_later_table_of_other_weather_is_left_alone(read):
    result = read("time,temperature_c\n2024-01-01,5\n\ntime,rain (mm)\n2024-01-01,30\n")
    assert (result["temperature_c"], result.rejected) == ([5], {})


def test_monthly_weather_is_refused(read):
    assert "by the month" in read("DATE,TAVG\n2024-01,30\n2024-02,35\n").refusal


@pytest.mark.parametrize(
    "text",
    [
        "USW00000001,20240115,TAVG,55,,,W,\nUSW00000001,20240116,TAVG,450,,O,W,\n",
        "STATION,DATE,TAVG,TAVG_ATTRIBUTES\n"
        'USW00000001,2024-01-15,5.5,"H,,S"\nUSW00000001,2024-01-16,25.5,"H,S,S"\n',
        'date,datatype,attributes,value\n2024-01-15,TAVG,",,W,",5.5\n2024-01-16,TAVG,",I,W,",9.5\n',
        "DATE,TAVG,Measurement Flag,Quality Flag\n2024-01-15,5.5,H,\n2024-01-16,9.5,,X\n",
        "DATE,DailyAverageDryBulbTemperature\n2024-01-15,5.5\n2024-01-16,25.5s\n",
    ],
)
def test_values_that_failed_noaas_checks_are_left_out(read, text):
    result = read(text, temperature_unit="C")
    assert (result.text("day"), result["temperature_c"]) == (["2024-01-15"], [5.5])
    assert "failed or suspect" in result.notes


def test_bulk_files_are_in_tenths_however_mild_the_days(read):
    text = each_day("UKE00000001,{packed},TMAX,70,,,E,\nUKE00000001,{packed},TMIN,50,,,E,")
    assert read(text, temperature_unit="F").summary.mean_temperature_c == 6


def test_meteostats_hours_are_in_utc(read):
    times = pd.date_range("2024-01-01 08:00", periods=24, freq="h")
    rows = "".join(f"{time:%Y,%m,%d,%H},5,80,16.1\n" for time in times)
    result = read("year,month,day,hour,temp,rhum,wspd\n" + rows, timezone="America/Los_Angeles")
    assert (result.text("day"), result.skipped) == (["2024-01-01"], 0)


def test_the_files_own_scale_is_kept(read):
    assert read("date,temperature_f\n2024-01-15,41\n")["temperature_unit"] == ["F"]
