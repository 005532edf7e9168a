/// ABLATION
pub fn off(name: &str) -> bool {
    static OFF: std::sync::OnceLock<String> = std::sync::OnceLock::new();
    let off = OFF.get_or_init(|| std::env::var("OFF").unwrap_or_default());
    !off.is_empty() && off.split(',').any(|each| each == name)
}
