"""Operations on a mesh that several readers share."""
