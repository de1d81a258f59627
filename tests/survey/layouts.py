"""One simulated network, written in the layouts that agencies and their software publish.

The headers follow StreetSaver, PAVER, Cartegraph, Roadsoft, the HPMS, the National Bridge Inventory and open-data
exports. The values are simulated, so the right sections, length and condition are known.
"""

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.survey import load_survey

NAMES = [
    f"{tree} {kind}"
    for tree in ("ELM", "OAK", "ASH", "FIR", "BAY", "YEW", "IVY", "FIG")
    for kind in ("ST", "AVE", "RD")
]
COUNT = 180


def network(years, seed=0):
    """A row for each section and year. Each layout takes the columns that it wants."""
    rng = np.random.default_rng(seed)

    def whole(low, high, count=COUNT):
        return rng.integers(low, high, count)

    def some(*choices):
        return rng.choice(choices, COUNT)

    street = np.sort(whole(0, len(NAMES)))
    roads = pd.DataFrame({"street": np.array(NAMES)[street], "route": 1100 + 37 * street, "ft": whole(200, 1900)})
    block, end = roads.groupby("route").cumcount(), roads.groupby("route")["ft"].cumsum()
    roads = roads.assign(
        branch=roads["street"].str.replace(" ", ""),
        part=(10 * block + 10).map("{:03}".format),
        block=100 * block + 100,
        serial=rng.permutation(COUNT) * 13 + 20_011,
        cross=(block + 1).map("{}TH ST".format),
        next=(block + 2).map("{}TH ST".format),
        mi=(roads["ft"] / 5280).round(3),
        m=(roads["ft"] * 0.3048).round(1),
        km=(roads["ft"] * 0.0003048).round(3),
        start_mi=((end - roads["ft"]) / 5280).round(3),
        end_mi=(end / 5280).round(3),
        start_ft=end - roads["ft"],
        end_ft=end,
        width=some(24, 28, 32, 36, 48),
        lanes=some(2, 2, 2, 4),
        speed=some(25, 30, 35, 45, 55),
        adt=whole(200, 20_000),
        ward=1 + street % 5,
        klass=some("Local", "Collector", "Arterial"),
        surface=some("AC", "AC", "AAC"),
        paved=years[0] - whole(1, 20),
        rate=rng.uniform(1.2, 2.8, COUNT),
        lat=(41 + rng.random(COUNT) / 10).round(6),
        lon=(-88 + rng.random(COUNT) / 10).round(6),
        guid=[f"{{{n:016X}}}" for n in whole(0, 2**62)],
        zero=0,
        one=1,
    )
    roads = roads.assign(built=roads["paved"] - whole(0, 40), sf=roads["ft"] * roads["width"])
    roads = roads.assign(sy=(roads["sf"] / 9).round(1), width_m=(roads["width"] * 0.3048).round(1))
    rows = pd.concat([roads.assign(year=year).sample(frac=1, random_state=year) for year in years], ignore_index=True)
    size, age = len(rows), rows["year"] - rows["paved"]
    pci = (100 - rows["rate"] * age + rng.normal(0, 3, size)).clip(5, 100).round()
    day = pd.to_datetime(rows["year"].astype(str)) + pd.to_timedelta(whole(100, 280, size), "D")
    iri = (60 + 1.6 * (100 - pci) + rng.normal(0, 8, size)).round()
    return rows.assign(
        pci=pci,
        age=age,
        ten=np.ceil(pci / 10),
        nine=np.ceil(3 + pci * 0.06),
        nine2=np.ceil(3 + (pci + rng.normal(0, 15, size)).clip(5, 100) * 0.06),
        five=(pci / 22).round(2),
        other=(pci + rng.normal(0, 12, size)).clip(0, 100).round(),
        later=(pci - 6).clip(0),
        noise=whole(0, 100, size),
        words=pd.cut(pci, [0, 55, 70, 100], labels=["Poor", "Fair", "Good"]),
        iri=iri,
        iri_l=iri - 4,
        iri_r=iri + 4,
        iri_si=(iri / 63.36).round(2),
        rut=(0.05 + (100 - pci) / 300 + rng.normal(0, 0.02, size)).clip(0).round(2),
        crack=((100 - pci) / 3 + rng.normal(0, 2, size)).clip(0).round(),
        date=day.dt.strftime("%m/%d/%Y"),
        iso=day.dt.strftime("%Y/%m/%d 00:00:00+00"),
        epoch=day.astype("int64") // 10**6,
        mmyy=day.dt.month * 100 + rows["year"] % 100,
        paved_on=rows["paved"].map("06/15/{}".format),
        edited=f"{years[-1] + 1}/01/15 10:22:01+00",
        plan_year=years[-1] + whole(1, 6, size),
        cost=(rows["sy"] * (100 - pci) / 4).round(2),
        row=rows.groupby("year").cumcount() + 1,
        drawn=rows["ft"] * rng.normal(1, 0.003, size),
        mercator=rows["m"] * 1.33,
        lane_mi=rows["mi"] * rows["lanes"],
        fy=rows["year"].map("FY{}".format),
        span=rows["year"].map(lambda year: f"{year - 1}-{year % 100}"),
        bound=np.where(rows["route"] % 2, "N", "E"),
        last_work=np.where(rows["serial"] % 3, "Mill and Overlay", "Reconstruction"),
        work=rng.choice(["Slurry Seal", "Overlay", "Do Nothing"], size),
    )


ONE, TWO, FOUR = (2022,), (2018, 2022), (2016, 2018, 2020, 2022)
# Each layout: its years, whether each is a file, the column that is its measure, and `header=column` for its columns.
LAYOUTS = {
    "streetsaver sections": (ONE, False, "pci", "Area ID=ward|Street ID=branch|Section ID=part|Street Name=street|"
        "Beg Location=cross|End Location=next|Lanes=lanes|Length (ft)=ft|Width (ft)=width|Area (sf)=sf|FC=klass|"
        "ST=surface|Current PCI=pci|Remaining Life=noise|PCI High Value=other|PCI Low Value=later|PCI Date=date"),
    "streetsaver history": (FOUR, False, "pci", "StreetID=branch|SectionID=part|RoadName=street|BegLocation=cross|"
        "EndLocation=next|SectionLength=ft|SectionWidth=width|SectionArea=sf|DateInspected=date|PCI=pci|"
        "OriginallyConstructed=paved_on|BegPoint=zero|EndPoint=zero"),
    "paver condition": (FOUR, False, "pci", "NetworkID=one|BranchID=branch|SectionID=part|Last Const Date=paved_on|"
        "Surface=surface|Use=klass|Rank=ward|Lanes=lanes|True Area (SqFt)=sf|Length (Ft)=ft|"
        "Last Inspection Date=date|Age At Inspection=age|PCI=pci|PCI Pct Load=noise"),
    "paver shapefile": (ONE, False, "pci", "FID=row|BRANCHID=branch|SECTIONID=part|PID=guid|FROM_=cross|TO_=next|"
        "LENGTH=ft|WIDTH=width|TRUE_AREA=sf|CONST_DATE=paved_on|INSP_DATE=date|PCI=pci|PCI_CATEGO=words|"
        "Shape_Leng=drawn"),
    "cartegraph": (ONE, False, "pci", "Oid=row|ID=serial|Street=street|From Address Number=block|"
        "Pavement Classification=surface|Functional Classification=klass|Length (ft)=ft|Width (ft)=width|"
        "Area (ft²)=sf|Installed=paved_on|Estimated OCI=pci|Current Inspection Date=date|Criticality Factor=ward|"
        "Total Cost=cost|Entry Date=edited|Last Modified Date=edited|Speed Limit=speed"),
    "roadsoft": (FOUR, False, "ten", "PR=route|BMP=start_mi|EMP=end_mi|ROADNAME=street|NFC=ward|LANES=lanes|"
        "SURFTYPE=surface|RATINGYEAR=year|RATING=ten|LENGTH_MI=mi"),
    "wisconsin paser": (TWO, True, "ten", "OBJECTID=row|RDWY_LINK_ID=serial|ST_LABL_NM=street|SURF_YR=paved|"
        "SURF_WD=width|PVMT_RTG=ten|PVMT_RTG_YR=year|LENGTH_FT=ft|SPEED_LIMI=speed"),
    "hpms sections": (TWO, True, "iri", "Year_Record=year|State_Code=one|Route_ID=route|Begin_Point=start_mi|"
        "End_Point=end_mi|Section_Length_mi=mi|AADT=adt|IRI=iri|PSR=zero|Through_Lanes=lanes|Speed_Limit=speed|"
        "F_System=ward|Year_Last_Improvement=paved"),
    "hpms shapefile": (ONE, False, "iri", "YEAR_RECOR=year|STATE_CODE=one|ROUTE_ID=route|BEGIN_POIN=start_mi|"
        "END_POINT=end_mi|AADT=adt|IRI=iri|IRI_YEAR=year|THROUGH_LA=lanes|SPEED_LIMI=speed|RUTTING=rut|"
        "CRACKING_P=crack|YEAR_LAST_=paved|MILES=mi"),
    "texas pmis": (FOUR, False, "pci", "FISCAL YEAR=year|SIGNED HWY AND ROADBED ID=branch|BEGINNING DFO=start_mi|"
        "ENDING DFO=end_mi|RESPONSIBLE DISTRICT=ward|CONDITION SCORE=pci|DISTRESS SCORE=other|RIDE SCORE=five|"
        "LANE WIDTH=lanes|CALCULATED LENGTH (MI)=mi"),
    "san francisco": (FOUR, False, "pci", "CNN=serial|Street_Name=street|PCI_Score=pci|From_Street=cross|"
        "To_Street=next|PCI_Change_Date=date|Street_Accepted_For_Maintenance=one|Functional_Class=klass|X=lon|Y=lat|"
        "Length_ft=ft"),
    "new york": (FOUR, False, "ten", "OFTCode=serial|BoroughName=klass|OnStreetName=street|FromStreetName=cross|"
        "ToStreetName=next|IsMultiPass=zero|Direction=one|Road_Type=surface|SystemRating=ten|InspectionTime=date|"
        "LocationGeometry.STLength() ft=ft"),
    "arcgis hub": (TWO, True, "pci", "OBJECTID=row|FACILITYID=serial|FULLNAME=street|FROMSTREET=cross|TOSTREET=next|"
        "PAVEWIDTH=width|SEGLENGTH=ft|PCI=pci|CONDDATE=iso|INSTALLDATE=paved_on|created_date=edited|"
        "last_edited_date=edited|GlobalID=guid|Shape__Length=mercator"),
    "arcgis epoch": (ONE, False, "pci", "OBJECTID=row|CENTERLINEID=serial|ST_NAME=street|PCI_2022=pci|"
        "PCI_2027_Predicted=later|InspDate=epoch|Len_Feet=ft|Treatment_Year=plan_year|Recommended_Treatment=work"),
    "consultant": (ONE, False, "pci", "GISID=serial|On Street=street|From Street=cross|To Street=next|FunCL=klass|"
        "Pavetype=surface|Pavement Width (ft)=width|Pavement Length (ft)=ft|Pavement Area (yd2)=sy|"
        "Surface Distress Index (SDI)=other|Roughness Index (RI)=later|Structural Index (SI)=noise|"
        "Pavement Condition Index (PCI)=pci|Condition Rating=words|Survey Date=date"),
    "bridge inventory": (FOUR, True, "nine", "STATE_CODE_001=one|STRUCTURE_NUMBER_008=serial|ROUTE_NUMBER_005D=route|"
        "FEATURES_DESC_006A=cross|FACILITY_CARRIED_007=street|KILOPOINT_011=start_mi|YEAR_BUILT_027=paved|"
        "TRAFFIC_LANES_ON_028A=lanes|ADT_029=adt|YEAR_ADT_030=year|MAX_SPAN_LEN_MT_048=width|STRUCTURE_LEN_MT_049=m|"
        "DECK_WIDTH_MT_052=width_m|DECK_COND_058=nine|SUPERSTRUCTURE_COND_059=nine2|OPERATING_RATING_064=noise|"
        "DATE_OF_INSPECT_090=mmyy|YEAR_RECONSTRUCTED_106=zero|SUFFICIENCY_RATING=other"),
    "infobridge": (FOUR, False, "nine", "Year=year|1 - State Name=one|8 - Structure Number=serial|"
        "27 - Year Built=paved|29 - Average Daily Traffic=adt|49 - Structure Length (ft.)=ft|"
        "58 - Deck Condition Rating=nine|59 - Superstructure Condition Rating=nine2|Bridge Age (yr)=age|"
        "CAT29 - Deck Area (sq. ft.)=sf"),
    "state profile": (FOUR, True, "iri", "CNTY=ward|RTE=route|DIR=one|BEG_MP=start_mi|END_MP=end_mi|IRI_LWP=iri_l|"
        "IRI_RWP=iri_r|AVG_SPEED=speed|RUT_AVG=rut|DATE_COLL=date"),
    "ohio": (FOUR, False, "pci", "NLF_ID=branch|BLOG=start_mi|ELOG=end_mi|LENGTH_MILES=mi|PCR_NBR=pci|PCR_YEAR=year|"
        "STRUCTURAL_DEDUCT=noise|PRIORITY=ward|PAVEMENT_TYPE=surface"),
    "montreal": (TWO, True, "pci", "ID_TRC=serial|Rue=street|De=cross|A=next|Longueur (m)=m|Arrondissement=klass|"
        "DateReleve=iso|Indice PCI=pci|Etat PCI=words|Indice IRI=iri_si"),
    "town spreadsheet": (TWO, True, "pci", "Road=street|From=cross|To=next|Feet=ft|Width=width|RSR=pci|"
        "Repair Method=work|Est. Cost=cost"),
    "no id": (FOUR, False, "pci", "Street=street|Block=block|Yr=year|Score=pci|Length (ft)=ft|Status=one|"
        "Duration=noise"),
    "seattle": (ONE, False, "pci", "OBJECTID=row|COMPKEY=serial|UNITID=route|UNITID2=block|UNITDESC=street|"
        "SPEEDLIMIT=speed|SEGDIR=ward|SURFACEWIDTH=width|SURFACETYPE_1=surface|PVMTCONDINDX1=pci|SEGLENGTH=ft|"
        "INTRLO=cross|INTRHI=next|SLOPE_PCT=noise"),
    "los angeles": (TWO, True, "pci", "SECT_ID=serial|ST_NAME=street|ST_FROM=cross|ST_TO=next|SURFACE=surface|"
        "LENGTH=ft|WIDTH=width|CD=ward|PCI=pci|STATUS=words|Shape_Leng=drawn"),
    "iowa": (FOUR, False, "pci", "ORIGKEY=serial|PMISYR=year|SYSTEM=one|ROUTE=route|DIR=one|BPOST=start_mi|"
        "EPOST=end_mi|CONYR=built|RESYR=paved|PMIS_LENGTH_MI=mi|PCI_2=pci|IRI=iri|RUT=rut|RUT_INDEX=other|"
        "IRI_INDEX=later|SPEED=speed"),
    "pennsylvania": (TWO, True, "iri", "CTY_CODE=ward|ST_RT_NO=route|SEG_NO=part|SEG_LNGTH_FEET=ft|YR_BUILT=built|"
        "YR_RESURF=paved|TOTAL_WIDTH=width|LANE_CNT=lanes|ROUGH_INDX=iri|IRI_YEAR=year|CUR_AADT=adt"),
    "virginia": (FOUR, False, "pci", "RouteName=branch|Direction=one|Lane=one|BeginMP=start_mi|EndMP=end_mi|"
        "Length (mi)=mi|TestDate=date|CCI=pci|LDR=other|NDR=later|LastRehabYear=paved"),
    "illinois": (TWO, True, "ten", "INVENTORY=branch|BEG_STA=start_mi|END_STA=end_mi|SEG_LENGTH_MI=mi|CRS_WITH=ten|"
        "CRS_YR=year|SURF_YR=paved|SURF_WTH=width|LNS=lanes|SP_LIM=speed|AADT=adt|AADT_YR=built"),
    "lucity": (ONE, False, "pci", "Street Segment ID=serial|Street=street|From Street=cross|To Street=next|Length=ft|"
        "Avg Width=width|Pavement Area=sf|Last Insp. PCI=pci|Last Insp. Date=date|Date Installed=paved_on|"
        "Replacement Cost=cost|Expected Life=speed"),
    "dtims": (FOUR, False, "pci", "RoadName=street|From=start_ft|To=end_ft|Length (ft)=ft|ElementID=guid|Year=year|"
        "OPI=pci|Budget_Scenario=one"),
    "township": (ONE, False, "ten", "Asset ID=serial|Road Name=street|Centerline Miles=mi|2022 PASER=ten|"
        "Planned Year=plan_year|Treatment=work|Cost Estimate=cost"),
    "streetscan": (ONE, False, "pci", "FID=row|Name=street|FromStreet=cross|ToStreet=next|Length_ft=ft|"
        "Width_ft=width|Area_SY=sy|PCI=pci|RepairSugg=work|PriorityIn=noise|EstCost=cost|Ownership=klass"),
    "district of columbia": (TWO, True, "pci", "OBJECTID=row|ROUTEID=route|FROMMEASURE=start_ft|TOMEASURE=end_ft|"
        "BLOCKKEY=guid|PCI_SCORE=pci|PCI_CONDCATEGORY=words|PCI_LASTDATE=iso|IRI_LASTDATE=iso|TOTALTRAVELLANES=lanes|"
        "LENGTH_FT=ft"),
    "british": (FOUR, False, "pci", "Section Label=serial|Road Number=route|Start Chainage (m)=zero|"
        "End Chainage (m)=m|XSP=one|Survey Date=iso|Condition Index=pci"),
    "research table": (FOUR, False, "iri", "Sec=serial|Yr=year|Age=age|IRI0=speed|IRI=iri|Len_km=km|Precip=noise|"
        "Time=ward"),
    "county log": (FOUR, False, "pci", "RoadLogID=route|BMP=start_mi|EMP=end_mi|Rating Year=year|PSC=pci|"
        "Surface Year=paved|Pavement Width=width|Truck Route=one"),
    "caltrans": (TWO, True, "iri", "DISTRICT=ward|COUNTY=ward|ROUTE=route|DIRECTION=bound|LANE=one|BEGIN_PM=start_mi|"
        "END_PM=end_mi|PAVE_TYPE=surface|IRI_AVG=iri|RUT_AVG=rut|ALLIGATOR_B_PCT=crack|LANE_MILES=mi|"
        "COLLECTION_DATE=date"),
    "washington": (FOUR, False, "pci", "SR=route|BegARM=start_mi|EndARM=end_mi|Dir=bound|SurveyYear=year|PSC=pci|"
        "PPC=other|PRC=later|IRI=iri|LaneMiles=lane_mi|DueYear=plan_year"),
    "new york state": (FOUR, False, "ten", "GIS_ID=route|RC=ward|BMP=start_mi|EMP=end_mi|SECT_LEN=mi|YR_SCORED=year|"
        "SURF_SCORE=ten|DOM_DISTR=klass|WORK_YR=paved|WORK_TYPE=last_work|PVMT_WIDTH=width|AADT=adt"),
    "north carolina": (TWO, True, "pci", "RouteID=route|BeginMp=start_mi|EndMp=end_mi|FROM_DESC=cross|TO_DESC=next|"
        "SRVY_YR=year|RTG_NBR=pci|SEC_WIDTH=width|NUMBER_OF_LANES=lanes|LENGTH=mi|ALGTR_LOW_PCT=crack|"
        "PMS_TREATMENT_NAME=work|TREATMENT_COST=cost"),
    "oregon": (TWO, True, "pci", "HWYNUMB=route|RDWY_ID=one|BEGMP=start_mi|ENDMP=end_mi|SEC_NAME=street|RATING=pci|"
        "COND=words|EFFECTV_DT=year|LN_MI=lane_mi|AGE=age"),
    "fiscal spans": (FOUR, False, "pci", "Seg No=serial|Street=street|FY=span|PCI=pci|Length (LF)=ft|"
        "Width (LF)=width"),
    "fiscal years": (FOUR, False, "pci", "Seg #=serial|Street=street|Survey=fy|PCI=pci|Lin. Ft.=ft|Sq. Yds.=sy"),
    "lane miles only": (TWO, True, "pci", "SEGID=serial|STREET=street|PCI=pci|LANES=lanes|LANE_MILES=lane_mi"),
    "kansas": (FOUR, False, "iri", "LRS_KEY=branch|BEG_CNTY_LOGMILE=start_mi|END_CNTY_LOGMILE=end_mi|LANE=bound|"
        "SURVDATE=date|IRIL=iri_l|IRIR=iri_r|PL=ward|RUTVAL=rut"),
    "raleigh": (TWO, True, "pci", "Block_ID=serial|Street=street|Beg_Desc=cross|End_Desc=next|Lin_Ft=ft|PCR=pci|"
        "Resurf_Yr=paved|AL=crack|BK=lanes|Activity=work"),
    "georgia": (FOUR, False, "pci", "RCLINK=route|MILEPOST_FROM=start_mi|MILEPOST_TO=end_mi|TRIP_DATE=date|"
        "PROJECT_RATING=pci|RUT_DEDUCT=lanes|LOAD_DEDUCT=crack|DISTRICT=ward"),
    "profiler": (TWO, True, "iri", "Route=route|Start Distance (ft)=start_ft|Stop Distance (ft)=end_ft|"
        "Lane IRI (in/mi)=iri|Speed (mph)=speed"),
}  # fmt: skip


def files_of(layout, seed=0):
    """A layout's files, and its right sections, kilometers, readings and mean reading."""
    years, yearly, measure, columns = layout
    rows = network(years, seed)
    table = pd.DataFrame({header: rows[name] for header, name in (each.split("=") for each in columns.split("|"))})
    parts = {f"roads_{year}.csv": table[rows["year"] == year] for year in years} if yearly else {"roads.csv": table}
    return parts, (COUNT, rows["ft"].sum() / len(years) * 0.0003048, len(rows), rows[measure].mean())


def verdict(layout, seed=0):
    """One of "right", "right, and asks", "asks", "refused" and "wrong"; and the survey."""
    files, truth = files_of(layout, seed)
    try:
        survey = load_survey([(name, table.to_csv(index=False).encode()) for name, table in files.items()])
        rows = survey.visits.rows
    except InputError as error:
        return "refused", error
    values = rows.get("_iri" if layout[2].startswith("iri") else "_rating", rows["_life"] * np.nan)
    right = np.isclose((survey.section_count, survey.length_km or 0, values.count(), values.mean()), truth, 0.01).all()
    right &= layout[2].startswith("iri") <= ("_rating" not in rows)
    right &= rows["_life"].nunique() == COUNT  # No road is repaved, whatever work is recommended.
    asks = any(issue.serious for issue in survey.issues)
    return ("right, and asks" if asks else "right") if right else ("asks" if asks else "wrong"), survey
