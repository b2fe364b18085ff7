"""Formats that are known but not read, and what converts them."""

from pathlib import Path

from .names import extension

BIO_FORMATS = "OME-TIFF with Fiji or Bio-Formats' bfconvert"
_FORMATS = {  # by extension, or by how the file begins
    (".dm3", ".dm4"): ("Gatan DigitalMicrograph", "TIFF or MRC with Fiji, or IMOD's dm2mrc"),
    (".ser", ".emi"): ("FEI TIA", "TIFF with HyperSpy"),
    (".ics", ".ids"): ("Image Cytometry Standard (ICS)", BIO_FORMATS),
    (".oib", ".oif", ".oir", ".vsi", ".ets"): ("Olympus", BIO_FORMATS),
    (".zvi",): ("Zeiss AxioVision", BIO_FORMATS),
    (".lei", ".lof", ".xlef"): ("Leica", BIO_FORMATS),
    (".par",): ("Philips PAR/REC", "NIfTI with dcm2niix or parrec2nii"),
    (".head", ".brik"): ("AFNI", "NIfTI with 3dAFNItoNIFTI"),
    (".mif", ".mih"): ("MRtrix", "NIfTI with mrconvert"),
    (b"MATRIX7", b"!INTERFILE"): ("ECAT or Interfile", "NIfTI with XMedCon"),
    (b"ENVI", b"\x0e\x03\x13\x01"): ("ENVI or HDF4", "TIFF with gdal_translate"),
    (".ozx", ".zip"): ("ZIP", "a folder, by unzipping it, and name that"),
    (".gif", ".webp", ".heic", ".avif", ".jp2", ".j2k", ".jxl", ".pgm", ".ppm", ".exr"): (
        "{ending}",
        "PNG or TIFF with ImageMagick",
    ),
}


def refuse(path: Path, start: bytes) -> None:
    """`start` is the file's first bytes."""
    ending = extension(path).removesuffix(".gz")
    if ending == ".rec" and any(path.with_suffix(par).exists() for par in (".par", ".PAR")):
        ending = ".par"  # any other is a tomogram
    for marks, (name, remedy) in _FORMATS.items():
        if any(start.startswith(m) if isinstance(m, bytes) else m == ending for m in marks):
            name = name.format(ending=ending[1:].upper())
            raise ValueError(
                f"it is in the {name} format, which is not read: convert it to {remedy}"
            )
