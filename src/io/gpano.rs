//! GPano: the XMP tags that mark a picture as a panorama.
