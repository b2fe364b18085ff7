name: itk-lbr
display_name: itk-lbr
categories: [Image Processing, IO]
contributions:
  commands:
    - id: itk-lbr.widget
      title: Denoise and enhance
      python_name: itk_lbr._napari.widget:DiffusionWidget
    - id: itk-lbr.orientation
      title: Orientation
      python_name: itk_lbr._napari.orientation:OrientationWidget
    - id: itk-lbr.reader
      title: Open an image with its axes and spacing
      python_name: itk_lbr._napari.reader:get_reader
    - id: itk-lbr.cells
      title: Generate noisy cells
      python_name: itk_lbr._napari.samples:cells
    - id: itk-lbr.ridges
      title: Generate noisy ridges
      python_name: itk_lbr._napari.samples:ridges
  widgets:
    - command: itk-lbr.widget
      display_name: Denoise and enhance
    - command: itk-lbr.orientation
      display_name: Orientation
  menus:
    napari/layers/filter:
      - command: itk-lbr.widget
  readers:
    # Formats that have a spacing. Pictures and plain arrays are left to napari's own reader.
    - command: itk-lbr.reader
      accepts_directories: true
      filename_patterns:
        ["*.nii", "*.nii.gz", "*.nii.bz2", "*.hdr", "*.hdr.gz", "*.img", "*.img.gz",
         "*.mgh", "*.mgz", "*.mgh.gz", "*.mnc", "*.mnc2", "*.mnc.gz",
         "*.nrrd", "*.nhdr", "*.mha", "*.mhd", "*.dcm", "*.dicom", "*.ima",
         "*.mrc", "*.mrcs", "*.map", "*.ccp4", "*.rec", "*.st", "*.ali", "*.preali",
         "*.mrc.gz", "*.mrcs.gz", "*.map.gz", "*.ccp4.gz", "*.rec.gz", "*.st.gz", "*.ali.gz",
         "*.preali.gz", "*.mrc.bz2", "*.mrcs.bz2", "*.map.bz2", "*.ccp4.bz2", "*.rec.bz2",
         "*.st.bz2", "*.ali.bz2", "*.preali.bz2", "*.tif", "*.tiff", "*.btf", "*.tf8", "*.zarr",
         "*.h5", "*.hdf5", "*.hdf", "*.he5", "*.hd5", "*.nxs", "*.nx", "*.nx5", "*.emd", "*.cxi",
         "*.lsm", "*.czi", "*.lif", "*.nd2", "*.dv", "*.r3d"]
  sample_data:
    - command: itk-lbr.cells
      key: cells
      display_name: Noisy cells (3D, two channels)
    - command: itk-lbr.ridges
      key: ridges
      display_name: Noisy ridges (2D)
