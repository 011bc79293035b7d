"""Where each real data file is published, and its sha256."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """Where a file is published, and its checksum."""

    url: str
    sha256: str


def _github(repository: str, commit: str, path: str) -> str:
    return f"https://raw.githubusercontent.com/{repository}/{commit}/{path}"


# Of SeattleData_1, SeattleData_2 and so on.
SEATTLE_SHA256 = (
    "9c28f7b3f701b11c052dd5c0c6623ba9b8df578c22f16c8e12e7adc88570659e",
    "1e65e6244d126ea05923df0a31e743ede3c1c293891528014ce8389f9e7f69a0",
    "5563c60f30eee779ca68a97a9033d57197abb117154398606b00bbb44c6aba40",
    "f94c551140878d22ab8f8300eb7a73102f0be5cbf6310c8f0308eb060077ced6",
    "a113e7997bf9c6ff865496174981fb728c4a629037fa587d2c4535577634db75",
    "74dc484187ca5c8a312378a227bdd6fe317a408d1650cbf94fd467c117d41d94",
    "acbaa420b6ae374237570e8c1b9841f659d0ee47f910b08eb4871e59c2f2eca0",
    "fae4ff1e4cc2f50581f15e63b1e258f2575485b551c6f22b9397aa2f6ed70f41",
    "56f5d51c47283eb4c7ec3e1a0a22add79b84803a2cfeb7e2096e0d66dad0c9b2",
    "b9891cb36456c599940676cd986d97084bf31c17ffdd7a466c9300b695d75a22",
)

# Keys are paths inside a data folder.
REGISTRY = {
    "abilene2003/SAND_TM_Estimation_Data.mat": Source(
        _github(
            "colehawkins/Robust-Streaming-Tensor-Factorization",
            "87dc61fc9e57a782420612b51390b2aa55617e87",
            "TM-ESTIMATION/SAND_TM_Estimation_Data.mat",
        ),
        "f0a197d442a1e1fa63e63cb31fbf47d070f61205cc2a2f3eb3cbb86358ca9c84",
    ),
    "abilene2004/AbileneTM": Source(
        _github(
            "yanghu-bit/CFR-RL",
            "0ab3288a8571c8e196caa376496451621358f01a",
            "data/AbileneTM",
        ),
        "82d537e0e4081ef39675a2c0cb997881fcdf5537de369dd3403c87f65b977737",
    ),
    "abilene2004/A-matrix.txt": Source(
        _github(
            "5y3datif/MCST-NMF",
            "1638ab875b1a9b726b57b57ee0fce9f98091cf27",
            "datasets/abilene12by12/A-matrix.txt",
        ),
        "f6edb6cdfd246c0648dd96eccb6574078ed11bfacfe2aa413844afaedec87791",
    ),
    "geant/Geant.csv": Source(
        _github(
            "Annongkhanh/Traffic-matrix-prediction",
            "0ab331d932f6567464bd93738c2da11c265eb888",
            "dataset/Geant.csv",
        ),
        "a2296c6c2b886195ae0c05dc861eeac7c08984c7ceada299938dbb80bd8e08d2",
    ),
    "geant/Geant_routing_table.mat": Source(
        _github(
            "5y3datif/MCST-NMF",
            "1638ab875b1a9b726b57b57ee0fce9f98091cf27",
            "datasets/geant_preprocessed/Geant_routing_table.mat",
        ),
        "588764ba7d904ec829230a94461fafef554ee7a7a386cc0eeda2c3f740fcf976",
    ),
    **{
        f"seattle/SeattleData_{snapshot}": Source(
            _github(
                "uofa-rzhu3/NetLatency-Data",
                "a5845579654bf3b7f191d2697c0de24ec485b8e9",
                f"Seattle/SeattleData_{snapshot}",
            ),
            sha256,
        )
        for snapshot, sha256 in enumerate(SEATTLE_SHA256, start=1)
    },
    **{
        f"consensus/{name}": Source(
            _github(
                "TomKealy/PhDCode",
                "ebd8ddb2bc4aeeb57cce21ed0b377dc98b8fc4c5",
                f"DADMM_paper_Code/GenerateData/ProblemData/CompressedSensing/{name}",
            ),
            sha256,
        )
        for name, sha256 in (
            ("Id902_BPDN.mat", "217b078cb0821ee8abbff4f949e27ab01da19721c7ec1d08f436e3ab98dc7232"),
            ("Id902_LASSO.mat", "1d566090714319a3afddd956c02b7a953121bdd16bf3148d390a44ef632d3fd5"),
        )
    },
}
