//! The instruments that can be emulated, by the names that `sfwr emulate` takes.

use clap::ValueEnum;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum ScopeModel {
    /// GW Instek MSO-2204EA, with its own generator
    #[default]
    #[value(name = "gw-mso2000ea")]
    GwMso2000ea,
    /// GW Instek GDS-1104B
    #[value(name = "gw-gds1000b")]
    GwGds1000b,
    /// Rigol DS1104Z
    #[value(name = "rigol-ds1000z")]
    RigolDs1000z,
    /// Rigol MSO5104
    #[value(name = "rigol-mso5000")]
    RigolMso5000,
    /// Rigol DHO814
    #[value(name = "rigol-dho800")]
    RigolDho800,
    /// Rigol DHO924S
    #[value(name = "rigol-dho900")]
    RigolDho900,
    /// Siglent SDS1204X-E
    #[value(name = "siglent-sds1000xe", alias = "siglent-sds1000x-e")]
    SiglentSds1000xe,
    /// Siglent SDS2104X Plus
    #[value(name = "siglent-sds2000xplus", alias = "siglent-sds2000x-plus")]
    SiglentSds2000xPlus,
    /// Siglent SDS824X HD
    #[value(name = "siglent-sds800xhd", alias = "siglent-sds800x-hd")]
    SiglentSds800xHd,
    /// Siglent SDS2104X HD, on firmware that counts a block in samples
    #[value(name = "siglent-sds2000xhd", alias = "siglent-sds2000x-hd")]
    SiglentSds2000xHd,
    /// Keysight (Agilent) MSO-X 2014A
    #[value(name = "keysight-infiniivision")]
    KeysightInfiniivision,
    /// Tektronix TBS2104
    #[value(name = "tektronix-tbs2000")]
    TektronixTbs2000,
    /// Tektronix MDO3024
    #[value(name = "tektronix-mdo3000")]
    TektronixMdo3000,
    /// Tektronix MSO24
    #[value(name = "tektronix-mso2")]
    TektronixMso2,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum GeneratorModel {
    /// Siglent SDG1062X
    #[value(name = "siglent-sdg1000x")]
    SiglentSdg1000x,
    /// Siglent SDG2082X
    #[value(name = "siglent-sdg2000x")]
    SiglentSdg2000x,
    /// Rigol DG1062Z
    #[value(name = "rigol-dg1000z")]
    RigolDg1000z,
    /// Keysight (Agilent) 33522B
    #[value(name = "keysight-33500b")]
    Keysight33500b,
    /// Keysight (Agilent) 33622A
    #[value(name = "keysight-33600a")]
    Keysight33600a,
}
